// Scrubs text of two sizes against 100 secrets. The time includes the detectors and indexing the secrets.
import { createHash } from 'node:crypto';
import { Detectors, marked, plain, Scrubber, SENSITIVE, spansOf } from '@veilrun/redaction';

const MIB = 1024 * 1024;
const digest = (seed: number): string => createHash('sha256').update(String(seed)).digest('base64url');
const secrets = Array.from({ length: 100 }, (_, index) => `sk_live_${digest(index)}`);

const SAMPLES: Record<string, (index: number) => string> = {
  'JSON with ids': (index) =>
    `{"id":"${digest(-index - 1)}","status":"shipped","note":"Leaves the warehouse on day ${index}"},`,
  'text with escapes': (index) =>
    `<p>Order ${index} is ready &amp; waiting at https://example.com/a%20b?id=${digest(-index - 1)}</p>\n`,
};

function textOf(line: (index: number) => string, bytes: number): string {
  const lines = [` ${secrets.join(' ')} `];
  for (let length = 0; length < bytes; length += lines.at(-1)?.length ?? 0) lines.push(line(lines.length));
  return lines.join('');
}

function medianMs(text: string): number {
  const times = Array.from({ length: 9 }, () => {
    const started = performance.now();
    const scrubber = new Scrubber(Detectors.standard);
    for (const secret of secrets) scrubber.learn(marked(secret, SENSITIVE));
    const found = spansOf(scrubber.scrub(plain(text))).length;
    if (found !== secrets.length) throw new Error(`Found ${found} of ${secrets.length} secrets.`);
    return performance.now() - started;
  });
  return times.sort((a, b) => a - b)[4] ?? NaN;
}

for (const [name, line] of Object.entries(SAMPLES)) {
  const [small, large] = [medianMs(textOf(line, MIB)), medianMs(textOf(line, 10 * MIB))];
  console.log(
    `${name}: 1 MiB ${small.toFixed(1)} ms, 10 MiB ${large.toFixed(1)} ms (${(large / small).toFixed(1)} times)`,
  );
}
