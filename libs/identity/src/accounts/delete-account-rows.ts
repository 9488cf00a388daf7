import type { Tx } from '@veilrun/database';

/** Tables are found in the catalogue, so that one added later cannot be forgotten. `tx` must be inside the account. */
export async function deleteAccountRows(tx: Tx, accountId: string): Promise<void> {
  // The audit tables refuse a delete for as long as this row exists.
  await tx.account.delete({ where: { id: accountId } });
  const tables = await tx.$queryRaw<{ name: string }[]>`
    SELECT c.oid::regclass::text AS name FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
    WHERE c.relnamespace = current_schema()::regnamespace AND c.relkind IN ('r', 'p') AND a.attname = 'account_id'`;
  // In one statement foreign keys are checked at the end, so the order of the tables does not matter.
  const deletes = tables.map(({ name }, index) => `d${index} AS (DELETE FROM ${name} WHERE account_id = $1::uuid)`);
  await tx.$executeRawUnsafe(`WITH ${deletes.join(', ')} SELECT 1`, accountId);
}
