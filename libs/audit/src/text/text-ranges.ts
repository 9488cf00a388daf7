import type { Database } from '@veilrun/database';
import { storableText } from '../append/label';
import { FILTER_BYTES, probesOf } from './grams';
import { FIRST_ID, FIRST_UNINDEXED, LAST_ID } from './segments';

/** The text as typed and as it is spelled inside a JSON string, in lower case by the rules of the database. */
export async function spellingsOf(database: Database, text: string): Promise<string[]> {
  const rows = await database.query<{ spelling: string }>({
    text: 'SELECT DISTINCT lower(unnest($1::text[])) AS spelling',
    values: [[storableText(text), JSON.stringify(text).slice(1, -1)]],
  });
  return rows.map(({ spelling }) => spelling);
}

/**
 * SQL for the ranges of ids in account `$1` that may hold one of the spellings, newest first: all that is not indexed,
 * and then each segment whose filter does not rule them out. `edge` is the last indexed id, which the first range
 * leaves to its segment.
 */
export function rangesThatMayHold(spellings: readonly string[]): string {
  const mayHold = spellings.map((spelling) =>
    ['true', ...probesOf(spelling).map((bit) => `get_bit(filter, ${bit}) = 1`)].join(' AND '),
  );
  return `WITH indexed AS MATERIALIZED (
      SELECT coalesce((SELECT last_id FROM audit_text_segments
        WHERE account_id = $1 AND last_id < ${FIRST_UNINDEXED} ORDER BY last_id DESC LIMIT 1), '${FIRST_ID}') AS id)
    SELECT id AS first_id, '${LAST_ID}'::uuid AS last_id, id AS edge FROM indexed
    UNION ALL (
      SELECT first_id, last_id, NULL FROM audit_text_segments
      WHERE account_id = $1 AND last_id <= (SELECT id FROM indexed)
        AND CASE WHEN length(filter) = ${FILTER_BYTES} THEN (${mayHold.join(') OR (')}) ELSE true END
      ORDER BY last_id DESC)`;
}
