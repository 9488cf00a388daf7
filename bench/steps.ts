// Time of one step in its runner, with no engine or database. The http figure includes the loopback service's work.
import { DEFAULT_LIMITS, type JsonObject } from '@veilrun/core';
import type { EffectType, StepCall } from '@veilrun/engine';
import { plain } from '@veilrun/redaction';
import { createStepRunners, EgressPolicy } from '@veilrun/steps';
import { loopbackService } from '../libs/testing/src/loopback-service';

const runners = createStepRunners({ egress: new EgressPolicy({ allow: ['127.0.0.1'] }) });
const service = await loopbackService(() => ({ status: 'shipped' }));

function callWith(fields: JsonObject): StepCall {
  const unchanged = <T>(value: T): T => value;
  return {
    fields: plain(fields),
    signal: new AbortController().signal,
    limits: DEFAULT_LIMITS,
    secrecy: { release: () => undefined, scrub: unchanged, markResult: unchanged },
    context: () => plain({ input: { n: 1 } }),
  } as unknown as StepCall;
}

async function measure(name: string, type: EffectType, fields: JsonObject, count: number): Promise<void> {
  const times: number[] = [];
  for (let done = 0; done <= count; done++) {
    const start = performance.now();
    await runners[type].run(callWith(fields));
    times.push(performance.now() - start);
  }
  const [first = 0, ...rest] = times;
  const median = rest.sort((a, b) => a - b)[count >> 1] ?? 0;
  console.log(`${name}: first ${first.toFixed(0)} ms, then a median of ${median.toFixed(2)} ms over ${count} calls`);
}

await measure('http', 'http', { url: service.url, headers: { Authorization: 'Bearer abc' } }, 5000);
await measure('javascript', 'code', { source: 'const run = (ctx) => ctx.input.n + 1' }, 300);
await measure('python', 'code', { language: 'python', source: 'def run(ctx):\n    return ctx["input"]["n"] + 1' }, 300);
await Promise.all([runners.close(), service.close()]);
