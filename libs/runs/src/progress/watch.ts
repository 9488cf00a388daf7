import type { AuditLog } from '@veilrun/audit';
import { MAX_PAGE_SIZE, notFound, type Caller } from '@veilrun/core';
import type { Keyring } from '@veilrun/vault';
import type { Executor } from '../execution/executor';
import { STEP_ACTIONS, toStepRecord } from '../history/step-record';
import { hasEnded, toResult, type RunRef, type RunResult } from '../run';
import type { Outcomes } from '../storage/outcomes';
import { openUpdate } from './feed';
import { Inbox, POLL_MS } from './inbox';
import { Shown, type ProgressItem } from './shown';
import type { Signal, Signals } from './signals';

export type Progress = ProgressItem | { readonly kind: 'END'; readonly status: string; readonly result: RunResult };

interface Parts {
  readonly outcomes: Outcomes;
  readonly auditLog: AuditLog;
  readonly signals: Signals;
  readonly keyring: Keyring;
  readonly executor: Executor;
}

/** Follows a run for whoever started it. Ended steps come from the audit log, and the rest from the process at work. */
export class ProgressWatch {
  constructor(private readonly parts: Parts) {}

  async open(caller: Caller, id: string): Promise<AsyncIterableIterator<Progress>> {
    const state = await this.parts.outcomes.readOwn(caller, id);
    if (!state) throw notFound('The run');
    const left = new AbortController();
    const items = this.#follow({ accountId: caller.accountId, runId: state.id }, left.signal);
    // A generator sees `return` only at a yield, which a quiet run may not reach for days.
    const iterator: AsyncIterableIterator<Progress> = {
      next: () => items.next(),
      return: () => (left.abort(), items.return()),
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }

  async *#follow(run: RunRef, left: AbortSignal): AsyncGenerator<Progress, void> {
    const inbox = new Inbox(this.parts.signals, run.runId, false);
    const shown = new Shown();
    try {
      for (let heard: Signal[] = []; !left.aborted; heard = await inbox.next(POLL_MS, left)) {
        const sealed = heard.flatMap((signal) => (signal.type === 'progress' && signal.sealed) || []);
        for (const update of sealed) yield* this.#live(run, shown, update);
        const changed = heard.some(({ type }) => type === 'changed' || type === 'cancelled');
        if (heard.length && !changed && !shown.missedText) continue;

        const state = await this.parts.outcomes.read(run, { watch: true });
        if (!state) return;
        if (hasEnded(state.status)) {
          yield* shown.restOf(state.streamed);
          yield* this.#endedSteps(run, shown);
          yield { kind: 'END', status: state.status, result: toResult(state) };
          return;
        }
        yield* this.#endedSteps(run, shown);
        if (changed) shown.expectNewStretch();
        if (state.status === 'RUNNING' && shown.needsReplay()) await this.#announce(run);
      }
    } finally {
      inbox.close();
    }
  }

  async *#live(run: RunRef, shown: Shown, sealed: string): AsyncGenerator<ProgressItem> {
    const update = openUpdate(await this.parts.keyring.forAccount(run), run.runId, sealed);
    const committed = shown.enter(update);
    // The last words of a step come before its end, and the first words of the next one after its start.
    yield* shown.texts(update.texts.filter(([step]) => shown.isRunning(step)));
    if (committed) yield* this.#endedSteps(run, shown);
    yield* shown.started(update.running);
    yield* shown.texts(update.texts);
  }

  async *#endedSteps({ accountId, runId }: RunRef, shown: Shown): AsyncGenerator<ProgressItem> {
    for (let more = true; more;) {
      const page = { first: MAX_PAGE_SIZE, after: shown.cursor };
      const { nodes, pageInfo } = await this.parts.auditLog.pageOfRun(accountId, runId, page, STEP_ACTIONS);
      for (const event of nodes) yield shown.ended(toStepRecord(event));
      shown.cursor = pageInfo.endCursor ?? shown.cursor;
      more = pageInfo.hasNextPage;
    }
  }

  async #announce({ runId }: RunRef): Promise<void> {
    const { executor, signals } = this.parts;
    const stretch = executor.stretchOf(runId);
    if (stretch) stretch.feed.addWatcher(false);
    else await signals.broadcast({ type: 'watch', runId });
  }
}
