import type { Database } from '@veilrun/database';
import type { AuditKeys } from '../audit-keys';
import { isAuthentic, PENDING_AS_JSON, type Pending } from './pending';

const MAX_STRAYS = 100;

/** One statement, so that every append shows either in the queue or in a checkpoint. */
const STRAYS = `
  SELECT ARRAY(
      SELECT id::text FROM (
        SELECT id, 0 AS listed FROM audit_events WHERE account_id = $1
        UNION ALL SELECT unnest(event_ids), 1 FROM audit_checkpoints WHERE account_id = $1
        UNION ALL SELECT unnest(event_ids), 1 FROM audit_pending WHERE account_id = $1
      ) ids GROUP BY ids.id HAVING sum(listed) <> 1 ORDER BY ids.id LIMIT ${MAX_STRAYS}) AS strays,
    (SELECT json_agg(${PENDING_AS_JSON}) FROM audit_pending WHERE account_id = $1) AS appends`;

const UNLIKE_USES = `
  SELECT event_id AS id FROM (
    SELECT id AS event_id, run_id, u ->> 'secret' AS secret, u ->> 'owner' AS owner, coalesce(u ->> 'host', '') AS host
    FROM audit_events, json_array_elements(secret_uses) u WHERE account_id = $1 AND json_typeof(secret_uses) = 'array'
    UNION ALL SELECT event_id, run_id, secret, owner, host FROM audit_secret_uses WHERE account_id = $1
  ) uses GROUP BY event_id, run_id, secret, owner, host HAVING count(*) <> 2 ORDER BY event_id LIMIT 1`;

/** The oldest events that the chain does not list exactly once: inserted, moved here, or replayed. */
export async function strayEventIds(database: Database, keys: AuditKeys, accountId: string): Promise<string[]> {
  const [row] = await database.queryInAccount<{ strays: string[]; appends: Pending[] | null }>(accountId, {
    text: STRAYS,
    values: [accountId],
  });
  const forged = (row?.appends ?? []).filter((append) => !isAuthentic(keys, accountId, append));
  const ids = [...(row?.strays ?? []), ...forged.flatMap((append) => append.ids.split(','))];
  return ids.filter(Boolean).sort().slice(0, MAX_STRAYS);
}

/** The oldest event whose rows in the index of secret uses are not what the event itself says. */
export async function firstWithFalseUses(database: Database, accountId: string): Promise<string | undefined> {
  const [row] = await database.queryInAccount<{ id: string }>(accountId, { text: UNLIKE_USES, values: [accountId] });
  return row?.id;
}
