import type { RunPause } from '../ports/store';

/** Thrown through a step that cannot go on now, because the run pauses, or its part of the graph has failed. */
export class Interrupted extends Error {}

export interface Wait {
  readonly until?: number | undefined;
  readonly childRunId?: string;
  /** Whether there is no longer a reason to wait. */
  pointless(): boolean;
}

/** Pausing and resuming takes two commits and a trip through the queue, which a shorter wait does not repay. */
const SHORTEST_PAUSE_MS = 900;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Knows whether a run is working or only waiting. When all of it waits, the run pauses and holds no worker. */
export class Activity {
  private working = 0;
  private readonly waits = new Map<Wait, () => void>();
  private pause: RunPause | undefined;
  private checking = false;

  get paused(): RunPause | undefined {
    return this.pause;
  }

  /** Every await that is not a wait goes through here. */
  async work<T>(promise: Promise<T>): Promise<T> {
    this.working++;
    try {
      return await promise;
    } finally {
      this.working--;
      this.checkSoon();
    }
  }

  /** Resolves at `until`, if the run is still in this process by then. */
  wait(wait: Wait): Promise<void> {
    const delay = (wait.until ?? Infinity) - Date.now();
    if (wait.pointless()) return Promise.reject(new Interrupted());
    if (delay <= 0) return Promise.resolve();
    return new Promise((resolve, reject) => {
      const wake = (): void => {
        this.waits.delete(wait);
        resolve();
        this.checkSoon();
      };
      const timer = delay < LONGEST_TIMER_MS ? setTimeout(wake, delay + 1) : undefined;
      this.waits.set(wait, () => {
        clearTimeout(timer);
        reject(new Interrupted());
      });
      this.checkSoon();
    });
  }

  /** Pauses with work still to do, for another worker to take up at once. */
  handOver(): void {
    this.pauseFor({ status: 'WAITING', until: new Date(), children: [] });
  }

  dropPointlessWaits(): void {
    for (const [wait, interrupt] of this.waits) {
      if (!wait.pointless()) continue;
      this.waits.delete(wait);
      interrupt();
    }
  }

  private pauseFor(pause: RunPause): void {
    this.pause ??= pause;
    this.dropPointlessWaits();
  }

  /** Steps that are ready start before the next turn of the event loop, so by then an idle run is truly idle. */
  private checkSoon(): void {
    if (this.checking || this.working || !this.waits.size) return;
    this.checking = true;
    setImmediate(() => {
      this.checking = false;
      if (this.working || !this.waits.size) return;
      const waits = [...this.waits.keys()];
      const until = waits.reduce((earliest, wait) => Math.min(earliest, wait.until ?? Infinity), Infinity);
      if (until - Date.now() < SHORTEST_PAUSE_MS) return;
      const children = waits.flatMap((wait) => wait.childRunId ?? []);
      this.pauseFor({ status: 'WAITING', until: until === Infinity ? null : new Date(until), children });
    });
  }
}
