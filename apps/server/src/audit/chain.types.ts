import { Field, ID, Int, ObjectType } from '@nestjs/graphql';
import { JsonScalar } from '../graphql';

@ObjectType({ description: "The state of the account's hash chain." })
export class AuditChain {
  @Field(() => Int, { description: 'How many events the latest checkpoint covers.' })
  events!: number;

  @Field(() => Date, { nullable: true, description: 'When the latest checkpoint was signed.' })
  checkpointAt!: Date | null;

  @Field(() => JsonScalar, {
    nullable: true,
    description: 'The latest signed checkpoint, to keep elsewhere and give to `veilrun audit verify --checkpoint`.',
  })
  checkpoint!: object | null;

  @Field({ description: 'The Ed25519 key that checkpoints are signed with, in hex.' })
  publicKey!: string;
}

@ObjectType({ description: 'The result of checking the log.' })
export class AuditVerification {
  @Field({ description: 'Nothing was found wrong.' })
  intact!: boolean;

  @Field(() => Int, { description: 'How many events passed before the check ended.' })
  eventsChecked!: number;

  @Field(() => String, { nullable: true, description: 'The first fault, in a sentence.' })
  problem!: string | null;

  @Field(() => ID, { nullable: true, description: 'The event at which the fault shows.' })
  firstBadEventId!: string | null;
}
