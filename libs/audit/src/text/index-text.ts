import type { Database, Tx } from '@veilrun/database';
import { filterOf } from './grams';
import { FIRST_ID, FIRST_UNINDEXED, SEARCHED_TEXT, SEGMENTS_LOCK } from './segments';

const SEGMENT_EVENTS = 128;
const SEGMENTS_PER_STEP = 16;
/** More text than this would set nearly every bit, so such a segment is marked to be read by every search. */
const MAX_SEGMENT_BYTES = 512 * 1024;

const ADD_SEGMENTS = `
  INSERT INTO audit_text_segments (account_id, first_id, last_id, checkpoint)
  SELECT $1::uuid, (array_agg(id ORDER BY id))[1], (array_agg(id ORDER BY id))[${SEGMENT_EVENTS}], $2::bigint
  FROM (SELECT id, (row_number() OVER (ORDER BY id) - 1) / ${SEGMENT_EVENTS} AS segment FROM audit_events
    WHERE account_id = $1 AND id > coalesce((
      SELECT last_id FROM audit_text_segments WHERE account_id = $1 ORDER BY last_id DESC LIMIT 1), '${FIRST_ID}')
    ORDER BY id LIMIT ${SEGMENT_EVENTS * SEGMENTS_PER_STEP}) ids
  GROUP BY segment HAVING count(*) = ${SEGMENT_EVENTS}`;

const IN_SEGMENT = 'FROM audit_events WHERE account_id = $1 AND id BETWEEN first_id AND last_id';
const UNFILLED = `
  SELECT last_id::text AS id, CASE WHEN (SELECT coalesce(sum(octet_length(payload)), 0) ${IN_SEGMENT}) <= ${MAX_SEGMENT_BYTES}
    THEN (SELECT string_agg(${SEARCHED_TEXT}, E'\\n') ${IN_SEGMENT}) END AS text
  FROM audit_text_segments WHERE account_id = $1::uuid AND filter IS NULL ORDER BY last_id LIMIT ${SEGMENTS_PER_STEP}`;

/** Indexes up to about 2,000 of an account's events for text search. True if more may be waiting. */
export function indexText(database: Database, accountId: string): Promise<boolean> {
  return database.inAccount(accountId, async (tx) => {
    const [turn] = await tx.$queryRawUnsafe<{ mine: boolean; checkpoint: bigint }[]>(
      `SELECT pg_try_advisory_xact_lock(${SEGMENTS_LOCK}) AS mine,
        (SELECT coalesce(max(number), 0) FROM audit_checkpoints WHERE account_id = $1::uuid) AS checkpoint`,
      accountId,
    );
    if (!turn?.mine) return false;
    await tx.$executeRawUnsafe(
      `DELETE FROM audit_text_segments WHERE account_id = $1::uuid AND last_id >= ${FIRST_UNINDEXED}`,
      accountId,
    );
    await tx.$executeRawUnsafe(ADD_SEGMENTS, accountId, turn.checkpoint);
    return (await fillSegments(tx, accountId)) === SEGMENTS_PER_STEP;
  });
}

async function fillSegments(tx: Tx, accountId: string): Promise<number> {
  const segments = await tx.$queryRawUnsafe<{ id: string; text: string | null }[]>(UNFILLED, accountId);
  const ids = segments.map(({ id }) => id);
  const filters = segments.map(({ text }) => (text === null ? '' : filterOf(text).toString('hex')));
  return tx.$executeRaw`
    UPDATE audit_text_segments SET filter = decode(filled.filter, 'hex')
    FROM unnest(${ids}::uuid[], ${filters}::text[]) AS filled (id, filter)
    WHERE account_id = ${accountId}::uuid AND last_id = filled.id`;
}
