import type { Database } from '@veilrun/database';
import { logger } from '@veilrun/logging';
import { sanitizeUntracked } from '@veilrun/redaction';
import type { AuditKeys } from '../audit-keys';
import { EMPTY_CHAIN, startLink, type ChainHead } from '../format/checkpoint';
import { isAuthentic, PENDING_AS_JSON, type Pending } from './pending';

const APPENDS_PER_CHECKPOINT = 500;

/** One statement, so that the head and the queue are of the same moment. */
const READ = `
  SELECT (SELECT json_build_object('number', number, 'events', events, 'hash', encode(hash, 'hex'))
      FROM audit_checkpoints WHERE account_id = $1 ORDER BY number DESC LIMIT 1) AS head,
    (SELECT json_agg(${PENDING_AS_JSON} ORDER BY seq) FROM (
      SELECT * FROM audit_pending WHERE account_id = $1 AND seq > $2 AND seq <= $3
      ORDER BY seq LIMIT ${APPENDS_PER_CHECKPOINT}) AS oldest) AS appends`;

/** Of sealers that race for a number one inserts it, and only that one takes its appends off the queue. */
const WRITE = `
  WITH added AS (
    INSERT INTO audit_checkpoints (account_id, number, events, at, hash, signature, mac, event_ids, event_seqs, digests)
    VALUES ($1, $2, $3, $4, decode($5, 'hex'), decode($6, 'hex'), decode($7, 'hex'), $8, $9, $10)
    ON CONFLICT DO NOTHING RETURNING number
  ), taken AS (
    DELETE FROM audit_pending WHERE account_id = $1 AND seq = ANY ($11) AND EXISTS (SELECT FROM added)
  )
  SELECT number FROM added`;

/**
 * Chains appends and signs checkpoints. It signs the digests that the writer authenticated and never reads an event's
 * row, so nothing that is done to a row can get its signature. Any number of servers may run one.
 */
export class Sealer {
  constructor(
    private readonly database: Database,
    private readonly keys: AuditKeys,
  ) {}

  async unsealedAccounts(): Promise<string[]> {
    const rows = await this.database.query<{ id: string }>({
      text: 'SELECT audit_unsealed_accounts() AS id',
      values: [],
    });
    return rows.map(({ id }) => id);
  }

  /** Seals every append that has committed by now. Gives the chain's head before and after. */
  async seal(accountId: string): Promise<{ from: ChainHead; to: ChainHead }> {
    const newest = await this.#newestSeq(accountId);
    let from: ChainHead | undefined;
    let lostAt: number | undefined;
    for (let after = '0'; ;) {
      const { head, appends } = await this.#read(accountId, after, newest);
      from ??= head;
      const last = appends.at(-1);
      if (!last) return { from, to: head };
      if (head.number === lostAt) throw new Error('The database does not accept a checkpoint.');
      const authentic = await this.#withoutForgeries(accountId, appends);
      if (authentic.length === 0 || (await this.#extend(accountId, head, authentic))) after = last.seq;
      else lostAt = head.number;
    }
  }

  async #newestSeq(accountId: string): Promise<string> {
    const [row] = await this.database.queryInAccount<{ seq: string | null }>(accountId, {
      text: 'SELECT max(seq) AS seq FROM audit_pending WHERE account_id = $1',
      values: [accountId],
    });
    return row?.seq ?? '0';
  }

  async #read(accountId: string, after: string, through: string): Promise<{ head: ChainHead; appends: Pending[] }> {
    const [row] = await this.database.queryInAccount<{ head: ChainHead | null; appends: Pending[] | null }>(accountId, {
      text: READ,
      values: [accountId, after, through],
    });
    return { head: row?.head ?? EMPTY_CHAIN, appends: row?.appends ?? [] };
  }

  /** A forgery leaves the queue and its rows stay out of the chain, where verification finds them. */
  async #withoutForgeries(accountId: string, appends: Pending[]): Promise<Pending[]> {
    const forged = new Set(appends.filter((append) => !isAuthentic(this.keys, accountId, append)));
    if (forged.size === 0) return appends;
    logger.error(
      'Audit rows that this server did not write were left out of the chain.',
      sanitizeUntracked({ accountId }),
    );
    await this.database.queryInAccount(accountId, {
      text: 'DELETE FROM audit_pending WHERE account_id = $1 AND seq = ANY ($2)',
      values: [accountId, [...forged].map(({ seq }) => seq)],
    });
    return appends.filter((append) => !forged.has(append));
  }

  /** False if another sealer took the next number first. */
  async #extend(accountId: string, head: ChainHead, appends: readonly Pending[]): Promise<boolean> {
    const ids = appends.map((append) => append.ids).join();
    const digests = appends.map((append) => append.digests).join('');
    const seqs = appends.flatMap(({ seq, ids }) => ids.split(',').map((_, index) => BigInt(seq) + BigInt(index + 1)));
    const checkpoint = this.keys.sign({
      type: 'checkpoint',
      account: accountId,
      number: head.number + 1,
      events: head.events + seqs.length,
      hash: startLink(head).update(digests).digest('hex'),
      at: new Date().toISOString(),
    });
    const { number, events, at, hash, signature } = checkpoint;
    const mac = this.keys.checkpointMac(checkpoint, ids, seqs.join());
    const lists = [`{${ids}}`, `{${seqs.join()}}`, Buffer.from(digests, 'hex'), appends.map(({ seq }) => seq)];
    const values = [accountId, number, events, at, hash, signature, mac, ...lists];
    return (await this.database.queryInAccount(accountId, { text: WRITE, values })).length > 0;
  }
}
