import type { Tx } from '@veilrun/database';

/** What a text search looks in. */
export const SEARCHED_TEXT = `lower(concat_ws(E'\\n', action, target, step, payload))`;

export const FIRST_ID = '00000000-0000-0000-0000-000000000000';
export const LAST_ID = 'ffffffff-ffff-ffff-ffff-ffffffffffff';

/**
 * SQL for the lowest id that the segments of account `$1` may have missed. An event can commit after one with a later
 * id was indexed, so this looks at all that was not yet sealed when the newest segment was made.
 */
export const FIRST_UNINDEXED = `(SELECT coalesce((
  SELECT id FROM (
    SELECT unnest(event_ids) AS id FROM audit_pending WHERE account_id = $1
    UNION ALL SELECT unnest(event_ids) FROM audit_checkpoints WHERE account_id = $1 AND number > (
      SELECT checkpoint FROM audit_text_segments WHERE account_id = $1 ORDER BY last_id DESC LIMIT 1)
  ) ids ORDER BY id LIMIT 1), '${LAST_ID}'))`;

/** SQL for the key of the advisory lock on the segments of account `$1`. */
export const SEGMENTS_LOCK = `hashtextextended('audit_text_segments ' || $1::uuid, 0)`;

/** Empties the filters that these events went into, which would otherwise confirm a guess at a dropped payload. */
export async function forgetText(tx: Tx, accountId: string, eventIds: readonly string[]): Promise<void> {
  await tx.$executeRawUnsafe(`SELECT pg_advisory_xact_lock(${SEGMENTS_LOCK})`, accountId);
  await tx.$executeRaw`
    UPDATE audit_text_segments SET filter = NULL WHERE account_id = ${accountId}::uuid AND last_id IN (
      SELECT (SELECT last_id FROM audit_text_segments
        WHERE account_id = ${accountId}::uuid AND last_id >= id ORDER BY last_id LIMIT 1)
      FROM unnest(${eventIds}::uuid[]) AS id)`;
}
