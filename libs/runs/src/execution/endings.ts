import type { Author } from '@veilrun/audit';
import type { Database } from '@veilrun/database';
import type { SecretUse } from '@veilrun/engine';
import { describeError, logger } from '@veilrun/logging';
import type { Signals } from '../progress/signals';
import type { JobQueue } from '../queue/job-queue';
import type { RunRef } from '../run';
import type { Answer, Claim, Ledger } from '../storage/ledger';
import type { RunLabel, Writes } from '../storage/writes';
import type { Journals } from '../storage/journals';
import type { RunCounts } from './run-counts';

interface Parts {
  readonly counts: RunCounts;
  readonly database: Database;
  readonly ledger: Ledger;
  readonly writes: Writes;
  readonly journals: Journals;
  readonly signals: Signals;
  readonly queue: JobQueue;
}

/** Ends runs from outside the engine, and passes on what follows from any run's pause or end. */
export class Endings {
  constructor(private readonly parts: Parts) {}

  /** Takes the run from whichever process holds it. A run that has ended stays as it is. */
  async cancel(by: Author, run: RunLabel): Promise<void> {
    const { ledger, writes, signals } = this.parts;
    const answer = await ledger.end(run, null, writes.cancellation(by, run, await this.#secretUses(run)));
    if (answer.outcome === 'saved') this.parts.counts.noteEnd('CANCELLED');
    signals.emit({ type: 'cancelled', runId: run.runId });
    await this.settle(run, answer);
  }

  /** Cancels a run whose parent no longer waits for it. */
  cancelOrphan(run: RunLabel): Promise<void> {
    return this.cancel({ accountId: run.accountId, actor: { type: 'system', id: null } }, run);
  }

  async cancelOrphans(accountId: string, runIds: readonly string[]): Promise<void> {
    const runs = await this.parts.database.queryInAccount<RunLabel>(accountId, {
      text: `SELECT ${LABEL_COLUMNS} FROM runs WHERE account_id = $1 AND id = ANY ($2) AND outcome IS NULL`,
      values: [accountId, runIds],
    });
    for (const run of runs) await this.cancelOrphan(run);
  }

  async fail(claim: Claim, message: string): Promise<void> {
    const { ledger, writes } = this.parts;
    const write = await writes.failure(claim, message, await this.#secretUses(claim));
    const answer = await ledger.end(claim, claim.epoch, write);
    if (answer.outcome === 'saved') this.parts.counts.noteEnd('FAILED');
    await this.settle(claim, answer);
  }

  /** A run whose journal cannot be read must still be able to end. */
  #secretUses(run: RunRef): Promise<SecretUse[]> {
    return this.parts.journals.unrecordedSecretUses(run).catch((error: unknown) => {
      logger.warn('The secrets that an unfinished step sent could not be read.', describeError(error));
      return [];
    });
  }

  /**
   * Only hastens what would happen anyway, so it never fails: the sweeper finds due runs, and an orphan is cancelled
   * when it is next claimed. `limited` says that the run leaves room under its account's limit.
   */
  async settle({ accountId, runId }: RunRef, { woken = [], orphans = [] }: Answer, limited = false): Promise<void> {
    const { signals, queue } = this.parts;
    signals.emit({ type: 'changed', runId });
    if (limited || woken.some((id) => !signals.hasClaimant(id))) queue.add({ task: 'runs', accountId });
    for (const id of woken) signals.emit({ type: 'changed', runId: id });
    if (!orphans.length) return;
    await this.cancelOrphans(accountId, orphans).catch((error: unknown) =>
      logger.warn('The sub-agents of an ended run were not cancelled.', describeError(error)),
    );
  }
}

export const LABEL_COLUMNS = `account_id AS "accountId", id AS "runId", agent_id AS "agentId",
  conversation_id AS "conversationId", started_by AS "startedBy"`;
