import type { Database, Query } from '@veilrun/database';
import { filterOf } from './grams';
import { FIRST_ID, FIRST_UNINDEXED, SEARCHED_TEXT, SEGMENTS_LOCK } from './segments';

const SEGMENT_EVENTS = 128;
const SEGMENTS_PER_STEP = 16;
/** More text than this would set nearly every bit, so such a segment is marked to be read by every search. */
const MAX_SEGMENT_BYTES = 512 * 1024;

/** Under row-level security a comparison with a bare `coalesce` cannot use an index, so it stands in a subquery. */
const ADD_SEGMENTS = `
  INSERT INTO audit_text_segments (account_id, first_id, last_id, checkpoint)
  SELECT $1::uuid, (array_agg(id ORDER BY id))[1], (array_agg(id ORDER BY id))[${SEGMENT_EVENTS}], $2::bigint
  FROM (SELECT id, (row_number() OVER (ORDER BY id) - 1) / ${SEGMENT_EVENTS} AS segment FROM audit_events
    WHERE account_id = $1 AND id > (SELECT coalesce((
      SELECT last_id FROM audit_text_segments WHERE account_id = $1 ORDER BY last_id DESC LIMIT 1), '${FIRST_ID}'))
    ORDER BY id LIMIT ${SEGMENT_EVENTS * SEGMENTS_PER_STEP}) ids
  GROUP BY segment HAVING count(*) = ${SEGMENT_EVENTS}`;

const IN_SEGMENT = 'FROM audit_events WHERE account_id = $1 AND id BETWEEN first_id AND last_id';
const UNFILLED = `
  SELECT last_id::text AS id, CASE WHEN (SELECT coalesce(sum(octet_length(payload)), 0) ${IN_SEGMENT}) <= ${MAX_SEGMENT_BYTES}
    THEN (SELECT string_agg(${SEARCHED_TEXT}, E'\\n') ${IN_SEGMENT}) END AS text
  FROM audit_text_segments WHERE account_id = $1::uuid AND filter IS NULL ORDER BY last_id LIMIT ${SEGMENTS_PER_STEP}`;

const DELETE_STALE = `DELETE FROM audit_text_segments WHERE account_id = $1 AND last_id >= ${FIRST_UNINDEXED}`;

/** Indexes up to about 2,000 of an account's events for text search. True if more may be waiting. */
export function indexText(database: Database, accountId: string): Promise<boolean> {
  return database.transaction(accountId, async (query) => {
    const [turn] = await query<{ mine: boolean; checkpoint: string }>({
      text: `SELECT pg_try_advisory_xact_lock(${SEGMENTS_LOCK}) AS mine,
        (SELECT coalesce(max(number), 0) FROM audit_checkpoints WHERE account_id = $1) AS checkpoint`,
      values: [accountId],
    });
    if (!turn?.mine) return false;
    // Until the table has been analyzed, the planner would read and sort all of the account's events for each step.
    await query({ text: 'SET LOCAL enable_sort = off' });
    await query({ text: DELETE_STALE, values: [accountId] });
    await query({ text: ADD_SEGMENTS, values: [accountId, turn.checkpoint] });
    return (await fillSegments(query, accountId)) === SEGMENTS_PER_STEP;
  });
}

async function fillSegments(query: Query, accountId: string): Promise<number> {
  const segments = await query<{ id: string; text: string | null }>({ text: UNFILLED, values: [accountId] });
  const filters = segments.map(({ text }) => (text === null ? Buffer.alloc(0) : filterOf(text)));
  await query({
    text: `UPDATE audit_text_segments SET filter = filled.filter
      FROM unnest($2::uuid[], $3::bytea[]) AS filled (id, filter) WHERE account_id = $1 AND last_id = filled.id`,
    values: [accountId, segments.map(({ id }) => id), filters],
  });
  return segments.length;
}
