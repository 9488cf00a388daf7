import { badInput } from '@veilrun/core';
import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import { toRefusal, type Refusal } from '../http/refusal';
import { RequestRefused } from './admission/request-refused';

/** The one mistake of a caller that GraphQL finds only while it runs: a null variable where none is allowed. */
const BAD_ARGUMENT = /^Argument "\w+" (?:of non-null type "[\w[\]!]+" must not be null|has invalid value)/;

/** What a caller sees of an error from admission or execution. `onRefusal` lets HTTP choose its status. */
export function formatErrors(error: unknown, onRefusal?: (refusal: Refusal) => void): GraphQLFormattedError[] {
  const located = error instanceof GraphQLError ? error : undefined;
  const cause = located?.originalError ?? error;
  if (cause instanceof RequestRefused) return cause.errors.map((refused) => refused.toJSON());
  const badArgument = cause instanceof GraphQLError && BAD_ARGUMENT.exec(cause.message)?.[0];
  const refusal = toRefusal(badArgument ? badInput(`${badArgument}.`) : cause);
  onRefusal?.(refusal);
  const { message, code, details } = refusal;
  return [{ message, locations: located?.locations, path: located?.path, extensions: { ...details, code } }];
}
