import { describeError, logger } from '@veilrun/logging';

interface Interruptible<T> {
  readonly iterator: AsyncIterableIterator<T>;
  /** Makes the pending `next`, or the following one, throw `reason`. */
  readonly interrupt: (reason: Error) => void;
}

const DONE = { done: true, value: undefined } as const;

/** A generator could not do this: it hears of nothing while it waits for its source. `onEnd` is called once. */
export function interruptible<T>(items: AsyncIterable<T>, onEnd: () => void): Interruptible<T> {
  const source = items[Symbol.asyncIterator]();
  let ended = false;
  let failure: Error | undefined;
  let wake: (() => void) | undefined;

  function end(reason?: Error): void {
    if (ended) return;
    [ended, failure] = [true, reason];
    wake?.();
    onEnd();
    source.return?.().catch((error: unknown) => logger.warn('A subscription did not close.', describeError(error)));
  }

  function nextOrEnd(): Promise<IteratorResult<T>> {
    return new Promise((resolve, reject) => {
      wake = () => resolve(DONE);
      source.next().then(resolve, reject);
    });
  }

  const iterator: AsyncIterableIterator<T> = {
    [Symbol.asyncIterator]: () => iterator,
    async next() {
      try {
        const result = ended ? DONE : await nextOrEnd();
        if (failure) throw failure;
        if (result.done) end();
        return result;
      } catch (error) {
        end();
        throw error;
      }
    },
    async return() {
      end();
      return DONE;
    },
  };
  return { iterator, interrupt: end };
}
