import { notFound, VeilrunError } from '@veilrun/core';
import type { Executor } from '../execution/executor';
import type { Stretch } from '../execution/stretch';
import type { JobQueue } from '../queue/job-queue';
import { refOf, type NewRun, type RunOutcome, type RunRef } from '../run';
import type { Answer, Ledger } from '../storage/ledger';
import type { Outcomes } from '../storage/outcomes';
import { describeRun, type Writes } from '../storage/writes';
import type { Follower } from './follower';

interface Parts {
  readonly executor: Executor;
  readonly follower: Follower;
  readonly ledger: Ledger;
  readonly writes: Writes;
  readonly outcomes: Outcomes;
  readonly queue: JobQueue;
}

interface Accepted extends RunRef {
  /** `runId` is that of an earlier run, which this request repeats. */
  readonly repeated: boolean;
  readonly stretch?: Stretch | undefined;
}

/** Nothing was written, because an unconfirmed run's key or account has changed. */
export class StaleCaller extends Error {}

/** Makes a planned run durable, and sets it going: in this process if someone waits for it, otherwise by the queue. */
export class Launcher {
  constructor(private readonly parts: Parts) {}

  async launch(run: NewRun, { wait }: { wait: boolean }): Promise<RunOutcome> {
    const { follower, outcomes } = this.parts;
    const { stretch, repeated, ...ref } =
      (wait && (await this.#begin(run))) || (await this.accept(run, { take: wait }));
    if (wait) return follower.follow(ref, stretch);
    const earlier = repeated ? await outcomes.read(ref, { watch: false }) : undefined;
    return earlier ?? { id: ref.runId, status: 'QUEUED' };
  }

  /** Commits the run before any of it is executed. With `take`, it then starts here if nothing is in its way. */
  async accept(run: NewRun, { take }: { take: boolean }): Promise<Accepted> {
    const { executor, ledger, writes, queue } = this.parts;
    const ref = refOf(run);
    const taking = take && !executor.draining;
    const answer = await ledger.create(ref, describeRun(run, false), taking, await writes.acceptance(run));
    if (answer.outcome === 'queued' && !taking) queue.add({ task: 'runs', accountId: ref.accountId });
    const lease = { ...ref, epoch: 1, checkpoints: 0, limited: Boolean(answer.limited) };
    return toAccepted(ref, answer, answer.outcome === 'leased' ? executor.take(run, lease) : undefined);
  }

  /** Records a run that could not start, where there is no caller to refuse. `message` holds no value of the input. */
  async recordRefusal(run: NewRun, message: string): Promise<void> {
    const { ledger, writes } = this.parts;
    const ref = refOf(run);
    const label = { ...ref, agentId: run.agent.id, conversationId: null, startedBy: run.caller.actor.id };
    await ledger.create(ref, describeRun(run, false), false, await writes.failure(label, message));
  }

  /** The short way, on which the first checkpoint creates the run. A turn must first take its place in line. */
  async #begin(run: NewRun): Promise<Accepted | undefined> {
    if (run.seed.conversationId || this.parts.executor.draining) return undefined;
    const { stretch, answer } = await this.parts.executor.begin(run);
    if (answer.outcome === 'busy') return undefined;
    return toAccepted(refOf(run), answer, answer.outcome === 'duplicate' ? undefined : stretch);
  }
}

function toAccepted({ accountId, runId }: RunRef, answer: Answer, stretch: Stretch | undefined): Accepted {
  if (answer.outcome === 'stale') throw new StaleCaller();
  if (answer.outcome === 'lost') throw notFound('The account, or the run that asked for this one,');
  if (answer.outcome === 'key-reused') {
    throw new VeilrunError('CONFLICT', 'This idempotency key was already used by another caller or for other input.');
  }
  return { accountId, runId: answer.runId ?? runId, repeated: answer.outcome === 'duplicate', stretch };
}
