import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { CONNECTIONS, drive, median } from './load';
import type { Site } from './site';

const PERIODS = 10;
const SAMPLE_EVERY_MS = 1000;

/** Prints the server's resident memory in each tenth of a time under load. Gives the number of runs made. */
export async function watchMemory({ targets: { REST, GraphQL } }: Site, minutes: number): Promise<number> {
  const seconds = (minutes * 60) / PERIODS;
  const samples: Promise<number>[] = [];
  const sampler = setInterval(
    () => samples.push(residentMiB(REST.pid)),
    Math.min(SAMPLE_EVERY_MS, seconds * 250),
  ).unref();
  const periods: Record<string, Record<string, number>> = {};
  let runs = 0;
  for (let period = 1; period <= PERIODS; period++) {
    const [rest, graphql] = await Promise.all([
      drive(REST, CONNECTIONS / 2, seconds),
      drive(GraphQL, CONNECTIONS / 2, seconds),
    ]);
    const sizes = await Promise.all(samples.splice(0));
    runs += rest.runs + graphql.runs;
    periods[`to ${Math.round(period * seconds)} s`] = {
      'runs/s': Math.round(rest.perSecond + graphql.perSecond),
      'median MiB': median(sizes),
      'peak MiB': Math.max(...sizes),
    };
  }
  clearInterval(sampler);
  console.table(periods);
  return runs;
}

async function residentMiB(pid: number): Promise<number> {
  const { stdout } = await promisify(execFile)('ps', ['-o', 'rss=', '-p', String(pid)]);
  return Math.round(Number(stdout) / 1024);
}
