import type { Json } from '@veilrun/core';
import { executeRun } from '@veilrun/engine';
import { describeError, logger } from '@veilrun/logging';
import { sanitizedRecord, sanitizeUntracked } from '@veilrun/redaction';
import type { Keyring } from '@veilrun/vault';
import { ProgressFeed } from '../progress/feed';
import { within } from '../progress/inbox';
import type { Signal, Signals } from '../progress/signals';
import { Repeater } from '../queue/repeater';
import { refOf, type NewRun, type RunOutcome, type RunPlan, type RunRef } from '../run';
import type { Journals } from '../storage/journals';
import type { Answer, Claim, Lease, Ledger } from '../storage/ledger';
import type { Writes } from '../storage/writes';
import type { Endings } from './endings';
import type { Hosts } from './hosts';
import type { RunCounts } from './run-counts';
import { RunInterrupted, Stretch, StretchStore } from './stretch';

/** A run that was taken over this often with no step ending in between would bring down every process that tried. */
export const MAX_RECOVERIES = 5;
const RENEWALS_PER_LEASE = 4;
const RETRY_AFTER_FAULT_MS = 250;

interface Parts {
  readonly ledger: Ledger;
  readonly writes: Writes;
  readonly journals: Journals;
  readonly hosts: Hosts;
  readonly endings: Endings;
  readonly counts: RunCounts;
  readonly signals: Signals;
  readonly keyring: Keyring;
}

/** Runs the engine for each run that this process holds, and keeps their leases alive. */
export class Executor {
  readonly #stretches = new Map<string, Stretch>();
  readonly #heartbeat: Repeater;
  #draining = false;

  constructor(private readonly parts: Parts) {
    this.#heartbeat = new Repeater(parts.ledger.leaseMs / RENEWALS_PER_LEASE, () => this.#renew());
  }

  get draining(): boolean {
    return this.#draining;
  }

  start(): void {
    this.#heartbeat.start();
  }

  stretchOf(runId: string): Stretch | undefined {
    return this.#stretches.get(runId);
  }

  /** Begins a run that has no row yet, which saves a commit. It resolves when the first checkpoint has an answer. */
  begin(run: NewRun): Promise<{ stretch: Stretch; answer: Answer }> {
    return new Promise((resolve, reject) => {
      this.#launch(refOf(run), undefined, async (stretch) => {
        try {
          await this.#execute(stretch, run, [], (answer) => resolve({ stretch, answer }));
        } catch (error) {
          reject(error);
          throw error;
        }
      });
    });
  }

  /** Begins a run that was just created with a lease. */
  take(plan: RunPlan, lease: Lease): Stretch {
    return this.#launch(lease, lease, (stretch) => this.#execute(stretch, plan, []));
  }

  resume(claim: Claim): Stretch {
    const { endings, journals } = this.parts;
    return this.#launch(claim, claim, async (stretch) => {
      if (claim.orphaned) return endings.cancelOrphan(claim);
      if (claim.recoveries > MAX_RECOVERIES) {
        const message = `The run was given up after it was interrupted ${claim.recoveries} times at the same point.`;
        return endings.fail(claim, message);
      }
      const { plan, entries } = await journals.load(claim);
      await this.#execute(stretch, plan, entries);
    });
  }

  /**
   * Starts no more steps. Runs pause as their steps finish, and any still busy after `graceMs` are handed over as they
   * are. Until `intakeClosed`, more may arrive.
   */
  async drain(intakeClosed: Promise<void>, graceMs: number): Promise<void> {
    this.#draining = true;
    this.parts.signals.wakeAll();
    await within(
      intakeClosed.then(() => this.#idle()),
      graceMs,
    );
    this.parts.ledger.close();
    await this.#heartbeat.stop();
    const unfinished = [...this.#stretches.values()];
    for (const stretch of unfinished) stretch.interrupt();
    await this.#release(unfinished, 0);
  }

  async #idle(): Promise<void> {
    while (this.#stretches.size) await Promise.all([...this.#stretches.values()].map(({ done }) => done));
  }

  #launch(run: RunRef, lease: Lease | undefined, work: (stretch: Stretch) => Promise<void>): Stretch {
    const { signals, keyring } = this.parts;
    const feed = new ProgressFeed({ ...run, epoch: lease?.epoch ?? 1 }, signals, keyring);
    const stretch = new Stretch(run, lease, feed);
    this.#stretches.get(run.runId)?.interrupt();
    this.#stretches.set(run.runId, stretch);
    if (lease) signals.emit({ type: 'changed', runId: run.runId });
    stretch.done = this.#oversee(stretch, work);
    return stretch;
  }

  async #oversee(stretch: Stretch, work: (stretch: Stretch) => Promise<void>): Promise<RunOutcome | undefined> {
    const { runId } = stretch.run;
    const unlisten = this.parts.signals.on(runId, { hear: (signal) => heed(stretch, signal) });
    let faulted = false;
    try {
      await work(stretch);
    } catch (error) {
      faulted = !(error instanceof RunInterrupted) && !stretch.signal.aborted;
      if (faulted) {
        const details = sanitizedRecord({ runId: sanitizeUntracked(runId), error: describeError(error) });
        logger.error('A run was interrupted by a fault.', details);
      }
    }
    unlisten();
    stretch.feed.close();
    if (this.#stretches.get(runId) === stretch) this.#stretches.delete(runId);
    if (stretch.outcome) this.parts.counts.noteEnd(stretch.outcome.status);
    if (faulted) await this.#release([stretch], RETRY_AFTER_FAULT_MS);
    if (stretch.lastAnswer) await this.parts.endings.settle(stretch.run, stretch.lastAnswer, stretch.lease?.limited);
    return stretch.outcome;
  }

  async #execute(stretch: Stretch, plan: NewRun, journal: Json[], onCreate?: (answer: Answer) => void): Promise<void> {
    const host = await this.parts.hosts.forRun(plan, journal, stretch);
    const store = new StretchStore(stretch, plan, this.parts, onCreate);
    await executeRun({ ...host, store, draining: () => this.#draining });
  }

  async #renew(): Promise<void> {
    const held = [...this.#stretches.values()].filter(({ lease }) => lease);
    if (!held.length) return;
    const lost = new Set(await this.parts.ledger.renew(leasesOf(held)));
    for (const stretch of held) if (lost.has(stretch.run.runId) && !stretch.halting) stretch.interrupt();
  }

  /** Lets the leases end early. If this fails too, they end by themselves. */
  async #release(stretches: readonly Stretch[], afterMs: number): Promise<void> {
    const leases = leasesOf(stretches);
    if (!leases.length) return;
    await this.parts.ledger
      .renew(leases, afterMs)
      .catch((error: unknown) => logger.warn('Leases were not released.', describeError(error)));
  }
}

function leasesOf(stretches: readonly Stretch[]): Lease[] {
  return stretches.flatMap(({ lease }) => lease ?? []);
}

function heed(stretch: Stretch, { type }: Signal): void {
  if (type === 'cancelled') stretch.interrupt();
  else if (type === 'watch') stretch.feed.addWatcher(true);
}
