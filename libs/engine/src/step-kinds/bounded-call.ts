import { StepFailure } from '../step-failure';
import type { StepWork } from '../step/step-work';
import { timedOut } from './fields';

/** Waits for something outside the engine, and lets go of it at the deadline or when the run is aborted. */
export async function boundedCall<T>(
  work: StepWork,
  deadline: number | undefined,
  call: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const { run } = work;
  run.throwIfAborted();
  const controller = new AbortController();
  const timer =
    deadline === undefined
      ? undefined
      : setTimeout(() => controller.abort(), Math.min(deadline - Date.now(), 2 ** 31 - 1));
  run.calls.set(controller, work.frame);
  try {
    return await run.activity.work(
      new Promise<T>((resolve, reject) => {
        const { signal } = controller;
        signal.addEventListener('abort', () =>
          reject(signal.reason instanceof StepFailure ? signal.reason : timedOut(work)),
        );
        call(signal).then(resolve, reject);
      }),
    );
  } finally {
    clearTimeout(timer);
    run.calls.delete(controller);
    run.startStretch();
    run.throwIfAborted();
  }
}
