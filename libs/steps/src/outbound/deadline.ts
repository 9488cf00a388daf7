import { StepFailure, type StepCall } from '@veilrun/engine';

/**
 * Runs `work` until the step is aborted or, when the author set no `timeoutSeconds`, until the step type's default has
 * passed. It rejects at once then, whether or not `work` has noticed.
 */
export function withDeadline<T>(
  call: Pick<StepCall, 'signal' | 'timeoutSeconds'>,
  defaultSeconds: number,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  return new Promise((resolve, reject) => {
    call.signal.throwIfAborted();
    const controller = new AbortController();
    const stop = (reason: unknown): void => {
      clearTimeout(timer);
      reject(reason);
      controller.abort(reason);
    };
    const onAbort = (): void => stop(call.signal.reason);
    const onTimeout = (): void =>
      stop(new StepFailure(`The step timed out after ${defaultSeconds} s. Set timeoutSeconds to allow more.`));
    const timer = call.timeoutSeconds === undefined ? setTimeout(onTimeout, defaultSeconds * 1000) : undefined;
    call.signal.addEventListener('abort', onAbort);
    void work(controller.signal)
      .then(resolve, reject)
      .finally(() => {
        clearTimeout(timer);
        call.signal.removeEventListener('abort', onAbort);
      });
  });
}
