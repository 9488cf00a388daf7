import { cursorKey, rowsToFetch, toPage, type Caller, type Page, type PageRequest } from '@veilrun/core';
import type { Database } from '@veilrun/database';
import { toLabel } from '../append/label';
import { Conditions } from './conditions';
import { distinctValues } from './distinct-values';

export interface RecordedUse {
  readonly eventId: string;
  readonly at: Date;
  readonly runId: string;
  readonly agentId: string;
  readonly step: string | null;
  readonly owner: string;
  readonly host: string | null;
}

export interface SecretDestination {
  readonly host: string;
  readonly runs: number;
  readonly lastAt: Date;
}

const USE_CURSOR = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12} \w+ [^\0]*$/;

/** Which runs used a secret, and to which hosts it went. The answer outlives retention and erasure. */
export class SecretUses {
  constructor(private readonly database: Database) {}

  /** Newest first. */
  async list({ accountId }: Pick<Caller, 'accountId'>, secret: string, page: PageRequest): Promise<Page<RecordedUse>> {
    const where = new Conditions(accountId);
    where.add(`secret = ${where.parameter(toLabel(secret))}`);
    const [eventId, owner, ...host] = cursorKey(page, USE_CURSOR)?.split(' ') ?? [];
    if (eventId) {
      const after = [eventId, owner, host.join(' ')].map((value) => where.parameter(value));
      where.add(`(event_id, owner, host) < (${after.join()})`);
    }
    const order = 'ORDER BY event_id DESC, owner DESC, u.host DESC';
    const rows = await this.database.queryInAccount<RecordedUse>(accountId, {
      text: `SELECT event_id AS "eventId", at, e.run_id AS "runId", agent_id AS "agentId", step, owner,
          nullif(u.host, '') AS host
        FROM (SELECT * FROM audit_secret_uses u WHERE ${where.sql} ${order} LIMIT ${rowsToFetch(page)}) u
        JOIN audit_events e ON e.account_id = $1 AND e.id = event_id ${order}`,
      values: where.values,
    });
    return toPage(rows, page, (use) => `${use.eventId} ${use.owner} ${use.host ?? ''}`);
  }

  /** Most recently called first. */
  destinations({ accountId }: Pick<Caller, 'accountId'>, secret: string): Promise<SecretDestination[]> {
    return this.database.queryInAccount<SecretDestination>(accountId, {
      text: `SELECT host, runs, at AS "lastAt"
        FROM (SELECT host, count(DISTINCT run_id)::int AS runs, max(event_id::text COLLATE "C")::uuid AS newest
          FROM audit_secret_uses WHERE account_id = $1 AND secret = $2 AND host <> '' GROUP BY host) hosts
        JOIN audit_events ON account_id = $1 AND id = newest ORDER BY at DESC, host`,
      values: [accountId, toLabel(secret)],
    });
  }

  /** The name of each secret that a run has used, deleted ones included. */
  names({ accountId }: Pick<Caller, 'accountId'>): Promise<string[]> {
    return distinctValues(this.database, accountId, 'audit_secret_uses', 'secret');
  }
}
