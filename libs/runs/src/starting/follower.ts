import { notFound } from '@veilrun/core';
import type { Executor } from '../execution/executor';
import type { Stretch } from '../execution/stretch';
import { Inbox, POLL_MS, within } from '../progress/inbox';
import type { Signals } from '../progress/signals';
import { hasEnded, type RunOutcome, type RunRef } from '../run';
import type { Ledger } from '../storage/ledger';
import type { Outcomes, RunState } from '../storage/outcomes';

const WAIT_MS = 60_000;
/** How soon to try again for a run that is due but was not granted, as when its account is at its limit. */
const RECLAIM_MS = 200;

interface Parts {
  readonly executor: Executor;
  readonly ledger: Ledger;
  readonly outcomes: Outcomes;
  readonly signals: Signals;
}

interface Patience {
  readonly deadline: number;
  readonly stop?: AbortSignal;
  /** A parent follows its child only while the child can be worked on. */
  readonly nested: boolean;
}

/** Waits for a run's end, holding no connection. Whenever the run is due, this process takes it on. */
export class Follower {
  constructor(private readonly parts: Parts) {}

  /** A run still going after a minute is given unfinished. `first` is the stretch that began it in this process. */
  async follow(run: RunRef, first?: Stretch): Promise<RunOutcome> {
    const deadline = performance.now() + WAIT_MS;
    const outcome = first && (first.outcome ?? (await within(first.done, WAIT_MS)));
    return outcome ?? this.#follow(run, { deadline, nested: false });
  }

  followChild(run: RunRef, stop: AbortSignal): Promise<RunOutcome> {
    return this.#follow(run, { deadline: Infinity, stop, nested: true });
  }

  async #follow(run: RunRef, { deadline, stop, nested }: Patience): Promise<RunOutcome> {
    const { executor, ledger, outcomes, signals } = this.parts;
    const inbox = new Inbox(signals, run.runId, true);
    const timeLeft = (): number => deadline - performance.now();
    try {
      for (;;) {
        const stretch = executor.stretchOf(run.runId);
        const outcome = stretch && (await within(stretch.done, timeLeft(), stop));
        if (outcome) return outcome;

        const state = await outcomes.read(run, { watch: true });
        if (!state) throw notFound('The run');
        if (hasEnded(state.status) || timeLeft() <= 0 || stop?.aborted || executor.draining) return state;

        const claim = isDue(state) ? await ledger.claimOne(run, nested) : undefined;
        if (claim) executor.resume(claim);
        else if (nested && state.status !== 'RUNNING') return state;
        else await inbox.next(Math.min(nextLookIn(state), timeLeft()), stop);
      }
    } finally {
      inbox.close();
    }
  }
}

function isDue({ dueInMs }: RunState): boolean {
  return dueInMs !== null && dueInMs <= 0;
}

function nextLookIn(state: RunState): number {
  return isDue(state) ? RECLAIM_MS : Math.min(Math.ceil(state.dueInMs ?? POLL_MS), POLL_MS);
}
