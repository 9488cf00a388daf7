import { Field, InputType, ObjectType } from '@nestjs/graphql';
import type { Json } from '@veilrun/core';
import { JsonScalar } from '../graphql';

@ObjectType({ description: 'A value that agents read by name, kept for the account or for one user.' })
export class DataEntry {
  @Field({ description: 'The name that templates use.' })
  key!: string;

  @Field(() => JsonScalar, { description: '`<FILTERED>` for a secret.' })
  value!: Json;

  @Field({ description: 'A secret reaches the services that steps call, and is never returned or recorded.' })
  secret!: boolean;

  @Field(() => [String], { description: 'The hosts that a secret may be sent to. Empty allows any.' })
  allowedHosts!: readonly string[];

  @Field({ description: 'When it was last set.' })
  updatedAt!: Date;
}

@InputType({ description: 'A data entry to add or replace.' })
export class DataEntryInput {
  @Field({ description: 'The name that templates use.' })
  key!: string;

  @Field(() => JsonScalar, { description: 'Any JSON value.' })
  value!: Json;

  @Field(() => Boolean, {
    nullable: true,
    description: 'Left out, an existing entry stays as it is and a new one is not secret.',
  })
  secret?: boolean;

  @Field(() => [String], {
    nullable: true,
    description: 'The hosts that a secret may be sent to. Left out, they stay as they are.',
  })
  allowedHosts?: string[];
}
