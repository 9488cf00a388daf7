import { readFileSync } from 'node:fs';
import { until } from '@veilrun/testing';
import type { Installation } from '../runs/server';

export interface Cost {
  readonly ms: number;
  /** The processor time of the server's main thread, which other work on the machine changes little. */
  readonly cpuMs: number;
}

export async function costOf({ server }: Installation, work: () => Promise<unknown>): Promise<Cost> {
  const cpuMs = (): number => {
    if (process.platform !== 'linux') return NaN;
    return Number.parseInt(readFileSync(`/proc/${server.process.child.pid}/schedstat`, 'utf8')) / 1e6;
  };
  const [began, cpuBefore] = [performance.now(), cpuMs()];
  await work();
  return { ms: performance.now() - began, cpuMs: cpuMs() - cpuBefore };
}

/** Waits until every event is chained, so that one measurement does not pay for the one before. */
export async function untilChained({ database }: Installation): Promise<void> {
  await until(async () => !(await database.query({ text: 'SELECT audit_unsealed_accounts()' })).length, 120);
}

export function ratio(small: number, large: number): number {
  return Number((large / small).toFixed(2));
}

/** Prints the rows, and makes the benchmark fail if one of the ratios named in `judged` is past `most`. */
export function report(rows: Record<string, Record<string, number>>, judged: readonly string[], most: number): void {
  console.table(rows);
  const past = Object.entries(rows).flatMap(([name, row]) =>
    judged.filter((column) => (row[column] ?? 0) > most).map((column) => `${name} (${column})`),
  );
  console.log(past.length ? `Past ${most} times: ${past.join('; ')}.` : `All are within ${most} times.`);
  if (past.length) process.exitCode = 1;
}
