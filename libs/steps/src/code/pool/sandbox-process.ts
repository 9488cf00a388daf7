import type { ChildProcess } from 'node:child_process';
import type { FromSandbox, Job, Outcome, SandboxHost, ToSandbox } from '../protocol';

/** Loading an interpreter is not the code's time, but it must end too. */
const START_TIMEOUT_MS = 30_000;

/** One process, which runs one job at a time. */
export class SandboxProcess {
  private stopped = false;
  private readonly exited: Promise<void>;
  private onMessage: ((message: FromSandbox) => void) | undefined;

  constructor(private readonly child: ChildProcess) {
    child.on('message', (message: FromSandbox) => this.onMessage?.(message));
    this.exited = new Promise((resolve) => {
      const onGone = (): void => {
        this.stopped = true;
        this.onMessage?.({ type: 'ended', outcome: { kind: 'crashed' }, reusable: false });
        resolve();
      };
      child.once('exit', onGone).on('error', onGone);
    });
  }

  get alive(): boolean {
    return !this.stopped;
  }

  /** Rejects when `signal` aborts or a call of the host rejects. */
  run(job: Job, host: SandboxHost, signal: AbortSignal): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      let timer = setTimeout(() => end({ kind: 'crashed' }, false), START_TIMEOUT_MS);
      const finish = (reusable: boolean): void => {
        this.onMessage = undefined;
        clearTimeout(timer);
        signal.removeEventListener('abort', onAbort);
        if (reusable) this.holdEventLoop(false);
        else void this.stop();
      };
      const end = (outcome: Outcome, reusable: boolean): void => {
        finish(reusable);
        resolve(outcome);
      };
      const fail = (error: unknown): void => {
        if (this.onMessage === onMessage) finish(false);
        reject(error);
      };
      const onAbort = (): void => fail(signal.reason);
      const onMessage = (message: FromSandbox): void => {
        if (message.type === 'ended') end(message.outcome, message.reusable);
        else if (message.type === 'print') host.print(message.line);
        else if (message.type === 'call') {
          const { id, name, argumentJson } = message;
          host.call(name, argumentJson).then((answer) => this.send({ type: 'answer', id, answer }), fail);
        } else {
          clearTimeout(timer);
          timer = setTimeout(() => end({ kind: 'out-of-time' }, false), job.timeMs);
        }
      };
      this.onMessage = onMessage;
      this.holdEventLoop(true);
      signal.addEventListener('abort', onAbort);
      this.send({ type: 'job', job });
    });
  }

  stop(): Promise<void> {
    this.stopped = true;
    this.holdEventLoop(true);
    this.child.kill('SIGKILL');
    return this.exited;
  }

  /** A failure to send means that the process is gone, which its exit reports. */
  private send(message: ToSandbox): void {
    if (this.child.connected) this.child.send(message, () => undefined);
  }

  /** An idle sandbox must not keep a command that has finished from exiting. */
  private holdEventLoop(hold: boolean): void {
    for (const handle of [this.child, this.child.channel]) handle?.[hold ? 'ref' : 'unref']();
  }
}
