import type { Tx } from './database';

/**
 * Call it with every change to an account's data, agents, settings, limits or keys: caches are keyed by the revision.
 * It locks the account's row until the transaction ends, so calling it first also puts such changes in order.
 */
export async function bumpRevision(tx: Tx, accountId: string): Promise<void> {
  await tx.$executeRaw`UPDATE accounts SET revision = revision + 1 WHERE id = ${accountId}::uuid`;
}
