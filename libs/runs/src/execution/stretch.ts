import type { Checkpoint, RunStore } from '@veilrun/engine';
import type { ProgressFeed } from '../progress/feed';
import type { NewRun, RunOutcome, RunRef } from '../run';
import type { Answer, Lease, Ledger, Write } from '../storage/ledger';
import { describeRun, outcomeOf, type Writes } from '../storage/writes';

/** The run is not this process's to go on with: it was cancelled, taken over, or never accepted. */
export class RunInterrupted extends Error {}

/** One process's work on a run, from taking it until it ends, pauses or is taken away. */
export class Stretch {
  /** Undefined until the first commit of a run that began before it had a row. */
  lease: Lease | undefined;
  /** How the run ended, once that is committed. */
  outcome: RunOutcome | undefined;
  /** The answer to the commit that paused or ended the run. */
  lastAnswer: Answer | undefined;
  /** Set while the last commit is under way, when a renewal may find the run gone because it has ended. */
  halting = false;
  /** Gives `outcome` when this process has let go of the run. It never rejects. */
  done: Promise<RunOutcome | undefined> = Promise.resolve(undefined);
  readonly #stop = new AbortController();

  constructor(
    readonly run: RunRef,
    lease: Lease | undefined,
    readonly feed: ProgressFeed,
  ) {
    this.lease = lease;
  }

  get signal(): AbortSignal {
    return this.#stop.signal;
  }

  interrupt(): void {
    this.#stop.abort(new RunInterrupted());
  }
}

/** Commits a stretch's checkpoints. For a run with no row yet, the first commit creates it. */
export class StretchStore implements RunStore {
  constructor(
    private readonly stretch: Stretch,
    private readonly plan: NewRun,
    private readonly parts: { readonly ledger: Ledger; readonly writes: Writes },
    private readonly onCreate?: (answer: Answer) => void,
  ) {}

  async commit(checkpoint: Checkpoint): Promise<void> {
    const { stretch, plan } = this;
    const { halt } = checkpoint;
    const { lease, feed } = stretch;
    const number = lease ? lease.checkpoints + 1 : 0;
    const write = await this.parts.writes.checkpoint(plan, number, checkpoint, feed.streamed);
    stretch.halting = halt !== undefined;

    let answer: Answer;
    let sentAt: number;
    do {
      sentAt = performance.now();
      answer = await this.#send(checkpoint, write);
      // A process that froze here may have lost the run, and must not start the next step. Sending again finds out.
    } while (!halt && isKept(answer) && performance.now() - sentAt > this.parts.ledger.leaseMs);

    if (!lease) this.onCreate?.(answer);
    if (!isKept(answer)) throw new RunInterrupted();
    const held = lease ?? { ...stretch.run, epoch: 1, limited: Boolean(answer.limited) };
    stretch.lease = { ...held, checkpoints: number };
    feed.committed();
    if (halt) stretch.lastAnswer = answer;
    if (halt && halt.status !== 'WAITING') stretch.outcome = outcomeOf(stretch.run.runId, halt, feed.streamed);
  }

  #send({ halt, events }: Checkpoint, write: Write): Promise<Answer> {
    const { lease, run } = this.stretch;
    const { ledger } = this.parts;
    if (!lease) return ledger.create(run, describeRun(this.plan, true), true, write);
    if (halt && halt.status !== 'WAITING') return ledger.end(run, lease.epoch, write);
    const stepEnded = events.some(({ step }) => step !== undefined);
    return ledger.checkpoint(lease, stepEnded, write);
  }
}

function isKept({ outcome }: Answer): boolean {
  return outcome === 'saved' || outcome === 'leased';
}
