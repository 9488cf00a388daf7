import type { JsonObject } from '@veilrun/core';
import { VeilrunError } from '@veilrun/core';
import { GraphQLError } from 'graphql';
import type { ServerLimits } from '../../settings';

/** A request that is refused before it runs. Its errors quote no value. */
export class RequestRefused extends Error {
  constructor(readonly errors: readonly GraphQLError[]) {
    super('The GraphQL request was refused.');
  }
}

/** An error at the place of `original`, which keeps nothing else of it. */
export function restated(message: string, original?: GraphQLError): GraphQLError {
  const extensions: JsonObject = { code: 'BAD_USER_INPUT' };
  return new GraphQLError(message, { source: original?.source, positions: original?.positions, extensions });
}

export function pastLimit(limit: keyof ServerLimits, message: string): VeilrunError {
  return new VeilrunError('LIMIT_EXCEEDED', message, { limit });
}
