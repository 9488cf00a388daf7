import { Field, InputType, Int, ObjectType, registerEnumType } from '@nestjs/graphql';
import type { Json } from '@veilrun/core';
import { JsonScalar } from '../graphql';

const Severity = { ERROR: 'ERROR', WARNING: 'WARNING' } as const;
registerEnumType(Severity, { name: 'Severity', description: 'An error stops a publish, and a warning does not.' });

@ObjectType({ description: "A fault in an agent's source. Lines and columns count from 1." })
export class Diagnostic {
  @Field(() => Severity, { description: 'Whether it stops a publish.' })
  severity!: keyof typeof Severity;

  @Field({ description: 'The kind of fault, such as `UNKNOWN_STEP`.' })
  code!: string;

  @Field({ description: 'What is wrong.' })
  message!: string;

  @Field({ nullable: true, description: 'How to put it right, where that is known.' })
  fix?: string;

  @Field({ nullable: true, description: 'The step that it is in.' })
  step?: string;

  @Field({ nullable: true, description: 'The field that it is in.' })
  field?: string;

  @Field(() => Int, { nullable: true, description: 'The line where it starts.' })
  line?: number;

  @Field(() => Int, { nullable: true, description: 'The column where it starts.' })
  column?: number;

  @Field(() => Int, { nullable: true, description: 'The line where it ends.' })
  endLine?: number;

  @Field(() => Int, { nullable: true, description: 'The column where it ends.' })
  endColumn?: number;
}

@ObjectType({ description: 'Something that can be typed next in a placeholder.' })
export class Completion {
  @Field({ description: 'The next path segment.' })
  label!: string;

  @Field({ nullable: true, description: 'The type of its value, where that is known.' })
  type?: string;

  @Field({ nullable: true, description: 'What it holds or does.' })
  description?: string;
}

@InputType({
  description: "Sample values laid over the caller's own account and user. `execution` counts as declared input.",
})
export class PreviewSources {
  @Field(() => JsonScalar, { nullable: true, description: 'Account data.' })
  account?: Json;

  @Field(() => JsonScalar, { nullable: true, description: 'User data.' })
  user?: Json;

  @Field(() => JsonScalar, { nullable: true, description: "The run's input." })
  execution?: Json;

  @Field(() => JsonScalar, { nullable: true, description: 'Action data: upstream results and their `outputs` names.' })
  action?: Json;

  @Field(() => JsonScalar, { nullable: true, description: "The step's `data`." })
  node?: Json;

  @Field(() => JsonScalar, { nullable: true, description: 'What `Variables` holds.' })
  variables?: Json;

  @Field(() => JsonScalar, { nullable: true, description: 'What `Steps` holds.' })
  steps?: Json;

  @Field(() => JsonScalar, { nullable: true, description: 'What `Loop` holds: `item` and `index`.' })
  loop?: Json;
}

@ObjectType({ description: 'A rendered template.' })
export class Rendering {
  @Field(() => JsonScalar, { nullable: true, description: 'Real, except for stored secrets.' })
  value!: Json;

  @Field(() => JsonScalar, { nullable: true, description: 'What the audit log would record.' })
  sanitized!: Json;

  @Field(() => [String], { description: 'Such as a name that has no value.' })
  warnings!: readonly string[];
}
