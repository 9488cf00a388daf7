import { setTimeout as sleep } from 'node:timers/promises';

/** Gives the first truthy result of `probe`. */
export async function until<T>(probe: () => T | Promise<T>, seconds = 20): Promise<Exclude<NonNullable<T>, false>> {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(25)) {
    const found = await probe();
    if (found) return found as Exclude<NonNullable<T>, false>;
  }
  throw new Error(`Still not so after ${seconds} s: ${probe}`);
}
