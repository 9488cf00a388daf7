// How long the built server takes to be ready, on an empty data folder and then on the same one again.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { startBareServer } from '@veilrun/testing';

const ROUNDS = Number(process.argv[2] ?? 5);

interface Start {
  readonly ms: number;
  readonly mib: number;
}

async function measure(dataDir: string): Promise<Start> {
  const began = performance.now();
  const env = { DATABASE_URL: undefined, VEILRUN_MASTER_KEY: undefined, VEILRUN_DATA_DIR: dataDir };
  const server = await startBareServer({ env });
  const ms = performance.now() - began;
  const status = process.platform === 'linux' ? readFileSync(`/proc/${server.process.child.pid}/status`, 'utf8') : '';
  await server.stop();
  return { ms, mib: Number(/VmRSS:\s+(\d+)/.exec(status)?.[1]) / 1024 };
}

function report(title: string, starts: readonly Start[]): void {
  const median = (field: keyof Start): string =>
    (starts.map((start) => start[field]).sort((a, b) => a - b)[starts.length >> 1] ?? NaN).toFixed(0);
  console.log(`${title}: ready in ${median('ms')} ms with ${median('mib')} MiB resident (median of ${starts.length})`);
}

const first: Start[] = [];
const later: Start[] = [];
for (let round = 0; round < ROUNDS; round++) {
  const dataDir = mkdtempSync(path.join(os.tmpdir(), 'veilrun-bench-'));
  first.push(await measure(dataDir));
  later.push(await measure(dataDir));
  rmSync(dataDir, { recursive: true });
}
report('First start', first);
report('Later start', later);
