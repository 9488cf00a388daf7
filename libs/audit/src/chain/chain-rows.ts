import type { Database } from '@veilrun/database';
import type { SignedStatement } from '../format/checkpoint';
import type { StoredEvent } from '../format/event';

export interface StoredCheckpoint extends SignedStatement {
  readonly mac: string;
  /** Joined by commas. */
  readonly eventIds: string;
  readonly eventSeqs: string;
  readonly digests: string;
}

export interface EventInOrder extends StoredEvent {
  readonly seq: string;
}

/** These two bound what a reader holds at once, whatever the size of the log. */
export const EVENTS_PER_READ = 1000;
const BYTES_PER_READ = 2 * 1024 * 1024;

/** The year and era are in full, so that no two times read the same. */
const AT = `coalesce(replace(to_char(at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"BC'), 'AD', ''), at::text) AS at`;

const STATEMENT_COLUMNS = `'checkpoint' AS type, account_id AS account, number::float8 AS number,
  events::float8 AS events, encode(hash, 'hex') AS hash, ${AT}, encode(signature, 'hex') AS signature`;

export async function latestCheckpoint(database: Database, accountId: string): Promise<SignedStatement | undefined> {
  const [latest] = await database.queryInAccount<SignedStatement>(accountId, {
    text: `SELECT ${STATEMENT_COLUMNS} FROM audit_checkpoints c WHERE account_id = $1 ORDER BY c.number DESC LIMIT 1`,
    values: [accountId],
  });
  return latest;
}

/** The next checkpoints: at least one if there is any, and then as many as make one read of events. */
export function readCheckpoints(
  database: Database,
  accountId: string,
  range: { after: number; through: number },
): Promise<StoredCheckpoint[]> {
  return database.queryInAccount<StoredCheckpoint>(accountId, {
    text: `SELECT ${STATEMENT_COLUMNS}, encode(mac, 'hex') AS mac, array_to_string(event_ids, ',') AS "eventIds",
        array_to_string(event_seqs, ',') AS "eventSeqs", encode(digests, 'hex') AS digests
      FROM (SELECT *, sum(length(digests) / 32) OVER (ORDER BY number) - length(digests) / 32 AS earlier
        FROM audit_checkpoints WHERE account_id = $1 AND number > $2 AND number <= $3
        ORDER BY number LIMIT ${EVENTS_PER_READ}) c
      WHERE earlier < ${EVENTS_PER_READ} ORDER BY c.number`,
    values: [accountId, range.after, range.through],
  });
}

/** The rows of the first of `ids`, in their order, until the read is full. A row that is gone is `undefined`. */
export async function readEvents(
  database: Database,
  accountId: string,
  ids: readonly string[],
): Promise<(EventInOrder | undefined)[]> {
  const rows = await database.queryInAccount<EventInOrder | { id: null }>(accountId, {
    text: `SELECT id, seq, ${AT}, action, actor_type AS "actorType", actor_id AS "actorId", address, target,
        run_id AS "runId", agent_id AS "agentId", subject_user_id AS "subjectUserId", step, secret_uses AS "secretUses",
        encode(payload_digest, 'hex') AS "payloadDigest", salt, dropped_by AS "droppedBy", payload
      FROM (SELECT e.*, place, sum(octet_length(payload)) OVER (ORDER BY place ROWS UNBOUNDED PRECEDING)
          - coalesce(octet_length(payload), 0) AS earlier
        FROM unnest($2::uuid[]) WITH ORDINALITY AS wanted (id, place)
        LEFT JOIN LATERAL (SELECT * FROM audit_events WHERE account_id = $1 AND id = wanted.id LIMIT 1) e ON true) e
      WHERE coalesce(earlier, 0) < ${BYTES_PER_READ} ORDER BY place`,
    values: [accountId, `{${ids.join()}}`],
  });
  return rows.map((row) => (row.id === null ? undefined : row));
}
