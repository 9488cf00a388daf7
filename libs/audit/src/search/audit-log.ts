import {
  cursorKey,
  isUuid,
  rowsToFetch,
  toPage,
  UUID_SHAPE,
  type Caller,
  type Page,
  type PageRequest,
} from '@veilrun/core';
import type { Database } from '@veilrun/database';
import { SEARCHED_TEXT } from '../text/segments';
import { rangesThatMayHold, spellingsOf } from '../text/text-ranges';
import { EVENT_COLUMNS, toAuditEvent, type AuditEvent, type EventRow } from './audit-event';
import { Conditions } from './conditions';
import { distinctValues } from './distinct-values';
import { conditionsOf, type AuditFilter } from './filter';

/** Up to this many events are quicker to read than the text index of a long log. */
const FEW_EVENTS = 256;

/** Reads the log. */
export class AuditLog {
  constructor(private readonly database: Database) {}

  /** Newest first. */
  async search(
    { accountId }: Pick<Caller, 'accountId'>,
    filter: AuditFilter,
    page: PageRequest,
  ): Promise<Page<AuditEvent>> {
    const limit = rowsToFetch(page);
    const after = cursorKey(page, UUID_SHAPE);
    if (filter.runId && !isUuid(filter.runId)) return toEventPage([], page);
    const where = conditionsOf(accountId, filter);
    if (after) where.add(filter.runId ? `seq < ${seqOf(where, after)}` : `id < ${where.parameter(after)}`);
    const order = filter.runId ? 'seq DESC' : 'id DESC';
    if (!filter.text) return toEventPage(await this.#select(accountId, where, order, limit), page);

    const readAll = Boolean(filter.runId) || (await this.#fewMatch(accountId, where));
    const spellings = await spellingsOf(this.database, filter.text);
    where.add(`(${spellings.map((one) => `strpos(${SEARCHED_TEXT}, ${where.parameter(one)}) > 0`).join(' OR ')})`);
    const events = readAll
      ? await this.#select(accountId, where, order, limit)
      : await this.#selectByTextIndex(accountId, where, spellings, limit);
    return toEventPage(events, page);
  }

  /** Every action that occurs in the account's log. */
  actions({ accountId }: Pick<Caller, 'accountId'>): Promise<string[]> {
    return distinctValues(this.database, accountId, 'audit_events', 'action');
  }

  /** Each run's events in the order written. A run with none has no entry. */
  async eventsOfRuns(
    accountId: string,
    runIds: readonly string[],
    actions?: readonly string[],
  ): Promise<Map<string, AuditEvent[]>> {
    const byRun = new Map<string, AuditEvent[]>();
    for (const event of await this.#select(accountId, ofRuns(accountId, runIds, actions), 'run_id, seq')) {
      const runId = event.runId as string;
      const events = byRun.get(runId) ?? [];
      events.push(event);
      byRun.set(runId, events);
    }
    return byRun;
  }

  /** One run's events in the order written, a page at a time. */
  async pageOfRun(
    accountId: string,
    runId: string,
    page: PageRequest,
    actions?: readonly string[],
  ): Promise<Page<AuditEvent>> {
    const limit = rowsToFetch(page);
    const after = cursorKey(page, UUID_SHAPE);
    if (!isUuid(runId)) return toEventPage([], page);
    const where = conditionsOf(accountId, { runId });
    keepActions(where, actions);
    if (after) where.add(`seq > ${seqOf(where, after)}`);
    return toEventPage(await this.#select(accountId, where, 'seq', limit), page);
  }

  /** How many events the account has, without reading them. */
  async count(accountId: string): Promise<number> {
    const [row] = await this.database.queryInAccount<{ events: string }>(accountId, {
      text: `SELECT coalesce((SELECT events FROM audit_checkpoints WHERE account_id = $1 ORDER BY number DESC LIMIT 1), 0)
        + (SELECT coalesce(sum(cardinality(event_ids)), 0) FROM audit_pending WHERE account_id = $1) AS events`,
      values: [accountId],
    });
    return Number(row?.events);
  }

  async #select(accountId: string, where: Conditions, order: string, limit?: number): Promise<AuditEvent[]> {
    const statement = { text: selectEvents(where, order, limit), values: where.values };
    return (await this.database.queryInAccount<EventRow>(accountId, statement)).map(toAuditEvent);
  }

  async #fewMatch(accountId: string, { sql, values }: Conditions): Promise<boolean> {
    const text = `SELECT FROM audit_events WHERE ${sql} ORDER BY id DESC OFFSET ${FEW_EVENTS} LIMIT 1`;
    return !(await this.database.queryInAccount(accountId, { text, values })).length;
  }

  #selectByTextIndex(accountId: string, where: Conditions, spellings: string[], limit: number): Promise<AuditEvent[]> {
    where.add('id BETWEEN first_id AND last_id AND id IS DISTINCT FROM edge');
    // A lateral join keeps the order of the ranges, and stops reading them when the page is full.
    const text = `SELECT events.* FROM (${rangesThatMayHold(spellings)}) ranges,
      LATERAL (${selectEvents(where, 'id DESC', limit)}) events LIMIT ${limit}`;
    return this.database.transaction(accountId, async (query) => {
      // The planner would test every segment and sort them, and start workers that take longer than their share.
      await query({ text: 'SET LOCAL enable_sort = off; SET LOCAL max_parallel_workers_per_gather = 0' });
      return (await query<EventRow>({ text, values: where.values })).map(toAuditEvent);
    });
  }
}

function selectEvents(where: Conditions, order: string, limit?: number): string {
  return `SELECT ${EVENT_COLUMNS} FROM audit_events WHERE ${where.sql} ORDER BY ${order} LIMIT ${limit ?? 'ALL'}`;
}

function ofRuns(accountId: string, runIds: readonly string[], actions?: readonly string[]): Conditions {
  const where = new Conditions(accountId);
  where.add(`run_id = ANY (${where.parameter(runIds.filter(isUuid))}::uuid[])`);
  keepActions(where, actions);
  return where;
}

/** Written so that it cannot use the index by action, whose entries grow with the log and not with the run. */
function keepActions(where: Conditions, actions?: readonly string[]): void {
  if (actions) where.add(`array_position(${where.parameter(actions)}::text[], action) IS NOT NULL`);
}

/** A cursor holds an event's id and not its `seq`, which would tell how busy other accounts are. */
function seqOf(where: Conditions, eventId: string): string {
  return `(SELECT seq FROM audit_events WHERE account_id = $1 AND id = ${where.parameter(eventId)})`;
}

function toEventPage(events: readonly AuditEvent[], page: PageRequest): Page<AuditEvent> {
  return toPage(events, page, (event) => event.id);
}
