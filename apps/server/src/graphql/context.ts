import DataLoader from 'dataloader';
import type { FastifyReply } from 'fastify';

/** What the resolvers of one request, or of one subscription, share. */
export interface GraphqlContext {
  /** On a socket it has only `request`. */
  readonly reply: FastifyReply;
  /** Present on a socket alone: the client's connection parameters. */
  readonly _connectionInit?: unknown;
  loaders?: Map<string, unknown>;
}

/**
 * The request's loader of this name, so that a field costs one query for a whole page. `batch` gives its values in the
 * order of the keys. Nothing is cached between batches, because a mutation or a later event may have changed it.
 */
export function loader<Key, Value>(
  context: GraphqlContext,
  name: string,
  batch: (keys: readonly Key[]) => Promise<readonly (Value | Error)[]>,
): DataLoader<Key, Value> {
  context.loaders ??= new Map();
  if (!context.loaders.has(name)) context.loaders.set(name, new DataLoader(batch, { cache: false }));
  return context.loaders.get(name) as DataLoader<Key, Value>;
}
