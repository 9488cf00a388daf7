import { describeError, logger } from '@veilrun/logging';
import type { Executor } from '../execution/executor';
import type { Expiry } from '../storage/expiry';
import type { DueWork, Ledger } from '../storage/ledger';
import type { Schedules } from '../triggers/schedules';
import type { JobHandler, JobQueue } from './job-queue';
import { Repeater } from './repeater';
import { Slots } from './slots';

const SWEEP_MS = 500;
const TIDY_MS = 10 * 60_000;
/** How many runs an account may start before the next account has its turn. */
const RUNS_PER_TURN = 16;

interface Parts {
  readonly queue: JobQueue;
  readonly ledger: Ledger;
  readonly executor: Executor;
  readonly schedules: Schedules;
  readonly expiry: Expiry;
}

/** Takes on the runs that nobody waits for: background ones, those whose wait is over, and those of dead processes. */
export class Worker implements JobHandler {
  readonly #slots: Slots;
  readonly #sweeper = new Repeater(SWEEP_MS, () => this.#sweep());
  readonly #tidier = new Repeater(TIDY_MS, () => this.#tidy());
  readonly #stopping = new AbortController();

  constructor(
    private readonly parts: Parts,
    slots: number,
  ) {
    this.#slots = new Slots(slots);
  }

  start(): void {
    this.#sweeper.start();
    this.#tidier.start();
  }

  /** Takes no more runs. Those that it has go on. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all([this.#sweeper.stop(), this.#tidier.stop(), this.parts.queue.stopWorking()]);
  }

  passedOver(): string[] | 'all' {
    return this.#slots.accountsWithoutRoom();
  }

  async handle(job: DueWork): Promise<void> {
    const { schedules, queue } = this.parts;
    try {
      const more = job.task === 'runs' ? await this.#takeRuns(job.accountId) : await schedules.fireDue(job.accountId);
      if (more) queue.add(job);
    } catch (error) {
      logger.warn('A job failed, and is left to the next sweep.', describeError(error));
    }
  }

  /** Tells whether the account may have more runs due. */
  async #takeRuns(accountId: string): Promise<boolean> {
    const { ledger, executor, queue } = this.parts;
    const room = Math.min(this.#slots.roomFor(accountId), RUNS_PER_TURN);
    const claims = await ledger.claimDue(accountId, room);
    for (const claim of claims) {
      this.#slots.take(accountId);
      void executor.resume(claim).done.then(() => {
        const crowded = this.passedOver().length > 0;
        this.#slots.release(accountId);
        if (crowded) queue.look();
      });
    }
    return claims.length === room;
  }

  async #sweep(): Promise<void> {
    const { ledger, queue } = this.parts;
    queue.work(this);
    for (const job of await ledger.dueWork()) queue.add(job);
  }

  async #tidy(): Promise<void> {
    await this.parts.expiry.removeExpired(this.#stopping.signal);
    await this.parts.queue.tidy();
  }
}
