import type { ChildProcess } from 'node:child_process';
import { availableParallelism } from 'node:os';
import type { Job, Outcome, SandboxHost } from '../protocol';
import { launchSandbox } from './launch';
import { SandboxProcess } from './sandbox-process';

export interface PoolOptions {
  readonly size: number;
  readonly idleMs: number;
  readonly launch: () => ChildProcess;
}

/** Code often waits for a service, so a small machine has more sandboxes than cores. */
const DEFAULTS: PoolOptions = {
  size: Math.min(Math.max(availableParallelism(), 4), 8),
  idleMs: 30_000,
  launch: launchSandbox,
};

/**
 * Sandbox processes, started when first needed and stopped when idle. Jobs beyond its size wait, and a free turn goes to
 * the account that has the fewest. An account that has none may go past the size, up to twice that, so that it does not
 * wait for another's slow code.
 */
export class SandboxPool {
  private readonly options: PoolOptions;
  private readonly busy = new Set<SandboxProcess>();
  private readonly idle = new Map<SandboxProcess, NodeJS.Timeout>();
  /** Oldest first. */
  private readonly waiting = new Map<() => void, string>();
  private readonly takenBy = new Map<string, number>();
  private taken = 0;
  private closed = false;

  constructor(options: Partial<PoolOptions> = {}) {
    this.options = { ...DEFAULTS, ...options };
  }

  async run(job: Job, host: SandboxHost, signal: AbortSignal, accountId = ''): Promise<Outcome> {
    await this.takeTurn(accountId, signal);
    let sandbox: SandboxProcess | undefined;
    try {
      signal.throwIfAborted();
      if (this.closed) return { kind: 'crashed' };
      sandbox = this.takeIdle() ?? new SandboxProcess(this.options.launch());
      this.busy.add(sandbox);
      return await sandbox.run(job, host, signal);
    } finally {
      if (sandbox) this.putBack(sandbox);
      this.count(accountId, -1);
      this.giveTurns();
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.busy, ...this.idle.keys()].map((sandbox) => this.retire(sandbox)));
  }

  private takeTurn(accountId: string, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const onAbort = (): void => {
        this.waiting.delete(begin);
        reject(signal.reason);
      };
      const begin = (): void => {
        this.waiting.delete(begin);
        signal.removeEventListener('abort', onAbort);
        this.count(accountId, 1);
        resolve();
      };
      this.waiting.set(begin, accountId);
      signal.addEventListener('abort', onAbort);
      this.giveTurns();
    });
  }

  private giveTurns(): void {
    for (;;) {
      let next: { begin: () => void; has: number } | undefined;
      for (const [begin, accountId] of this.waiting) {
        const has = this.takenBy.get(accountId) ?? 0;
        if (!next || has < next.has) next = { begin, has };
      }
      if (!next || this.taken >= this.options.size * (next.has ? 1 : 2)) return;
      next.begin();
    }
  }

  private count(accountId: string, change: 1 | -1): void {
    const has = (this.takenBy.get(accountId) ?? 0) + change;
    this.taken += change;
    if (has) this.takenBy.set(accountId, has);
    else this.takenBy.delete(accountId);
  }

  /** The one used last, so that the others reach their idle time. */
  private takeIdle(): SandboxProcess | undefined {
    const sandbox = [...this.idle.keys()].findLast(({ alive }) => alive);
    if (sandbox) this.leaveIdle(sandbox);
    return sandbox;
  }

  private putBack(sandbox: SandboxProcess): void {
    this.busy.delete(sandbox);
    if (sandbox.alive) this.idle.set(sandbox, setTimeout(() => void this.retire(sandbox), this.options.idleMs).unref());
  }

  private retire(sandbox: SandboxProcess): Promise<void> {
    this.leaveIdle(sandbox);
    return sandbox.stop();
  }

  private leaveIdle(sandbox: SandboxProcess): void {
    clearTimeout(this.idle.get(sandbox));
    this.idle.delete(sandbox);
  }
}
