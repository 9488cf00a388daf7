import type { Database } from '@veilrun/database';

/** The values of an indexed column, in order. It hops along the index, where DISTINCT would read every row. */
export async function distinctValues(
  database: Database,
  accountId: string,
  table: 'audit_events' | 'audit_secret_uses',
  column: 'action' | 'secret',
): Promise<string[]> {
  const next = `SELECT min(${column}) FROM ${table} WHERE account_id = $1`;
  const rows = await database.queryInAccount<{ value: string }>(accountId, {
    text: `WITH RECURSIVE found (value) AS (
        ${next} UNION ALL SELECT (${next} AND ${column} > value) FROM found WHERE value IS NOT NULL)
      SELECT value FROM found WHERE value IS NOT NULL`,
    values: [accountId],
  });
  return rows.map(({ value }) => value);
}
