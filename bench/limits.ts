import { readFileSync } from 'node:fs';
import { withServer } from './runs/server';
import { startService, trials, type Trial } from './limits/trials';

const HEAP_MIB = Number(process.env.HEAP_MIB ?? 1024);
const QUICK_MS = 2000;

async function attempt(work: () => Promise<unknown>): Promise<{ ms: number; refusal?: string }> {
  const began = performance.now();
  const refusal = await work().then(
    () => undefined,
    (error: Error) => error.message,
  );
  return { ms: Math.round(performance.now() - began), refusal };
}

async function judge({ below, past, names, workMs = 0 }: Trial): Promise<{ row: object; fault?: string }> {
  const within = await attempt(below);
  const { ms, refusal } = await attempt(past);
  const row = { 'below, ms': within.ms, 'refusal, ms': ms };
  if (within.refusal !== undefined) return { row, fault: `Below the limit it failed: ${within.refusal}` };
  if (refusal === undefined) return { row, fault: 'Past the limit it was not refused.' };
  if (!names.test(refusal)) return { row, fault: `The refusal does not name the limit: ${refusal}` };
  // Some limits show only once the work that they allow is done.
  return ms > within.ms * 2 + workMs + QUICK_MS ? { row, fault: `The refusal took ${ms} ms.` } : { row };
}

function peakMiB(pid: number | undefined): number {
  if (process.platform !== 'linux') return NaN;
  return Math.round(Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024);
}

await withServer(`--max-old-space-size=${HEAP_MIB}`, async ({ server }) => {
  const service = await startService();
  const wanted = new RegExp(process.argv[2] ?? '');
  const rows: Record<string, object> = {};
  for (const [name, trial] of Object.entries(trials(await server.addAccount(), service.url))) {
    if (!wanted.test(name)) continue;
    console.error(`Trying ${name}.`);
    const { row, fault } = await judge(trial);
    if (fault) {
      console.error(`${name}: ${fault}`);
      process.exitCode = 1;
    }
    if (!server.process.running) {
      console.error(`The server died: ${server.process.stderr.slice(-2000)}`);
      break;
    }
    rows[name] = { ...row, holds: !fault, 'peak MiB so far': peakMiB(server.process.child.pid) };
  }
  console.log(`With a heap of ${HEAP_MIB} MiB:`);
  console.table(rows);
  await service.close();
});
