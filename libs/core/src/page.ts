import { badInput } from './errors';

export interface PageRequest {
  readonly first: number;
  readonly after?: string | null;
}

export interface Page<T> {
  readonly nodes: T[];
  readonly pageInfo: { readonly hasNextPage: boolean; readonly endCursor: string | null };
}

export const MAX_PAGE_SIZE = 1000;

/** How many rows to fetch: one more than the page holds, to learn whether another follows. */
export function rowsToFetch({ first }: PageRequest): number {
  if (first < 1 || first > MAX_PAGE_SIZE) throw badInput(`first must be from 1 to ${MAX_PAGE_SIZE}.`);
  return first + 1;
}

export function toPage<T>(rows: readonly T[], { first }: PageRequest, keyOf: (row: T) => string): Page<T> {
  const nodes = rows.slice(0, first);
  const last = nodes.at(-1);
  const endCursor = last === undefined ? null : Buffer.from(keyOf(last)).toString('base64url');
  return { nodes, pageInfo: { hasNextPage: rows.length > first, endCursor } };
}

/** The key that `toPage` put in the cursor, which must match `shape`. */
export function cursorKey({ after }: PageRequest, shape: RegExp): string | undefined {
  if (!after) return undefined;
  const key = Buffer.from(after, 'base64url').toString();
  if (!shape.test(key)) throw badInput('after is not a cursor from this list.');
  return key;
}
