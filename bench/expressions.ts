import { DEFAULT_LIMITS, type JsonObject } from '@veilrun/core';
import { bagOf, compileField, DEFAULT_RENDER_SETTINGS, type RenderContext } from '@veilrun/expressions';
import { markPath, plain, sanitize, SENSITIVE } from '@veilrun/redaction';
import { Liquid } from 'liquidjs';

const RENDERS = Number(process.argv[2] ?? 100_000);
const ROUNDS = 3;

const data: JsonObject = {
  base: 'https://api.example.com',
  token: 'sk_test_0123456789',
  order: { id: 1042, total: 19.9, placed: '2026-01-31T20:00:00Z', customer: { name: 'ada lovelace' } },
  lines: Array.from({ length: 10 }, (_, index) => ({ sku: `sku-${index}`, count: index })),
};

const FIELDS: Readonly<Record<string, string>> = {
  'lone value': '{{ order.customer.name }}',
  url: '{{ base }}/orders/{{ order.id }}',
  secret: 'Bearer {{ token }}',
  filters: "Hello {{ order.customer.name | capitalize }}, {{ note | default: 'thanks' | upcase }}",
  decimals: '{{ order.total | times: 3 | round: 2 }}',
  date: "{{ order.placed | date: '%B %d, %Y' }}",
  branch: '{% if order.total > 10 and order.id %}large{% else %}small{% endif %}',
  loop: '{% for line in lines %}{{ line.sku }} x {{ line.count }}, {% endfor %}',
};

const context: RenderContext = {
  scope: { declared: bagOf(markPath(plain(data), ['token'], SENSITIVE)) },
  settings: DEFAULT_RENDER_SETTINGS,
  limits: DEFAULT_LIMITS,
  warn: () => undefined,
};
const liquid = new Liquid({ timezoneOffset: 0 });

/** The best round, in microseconds of CPU time for each render. */
function measure(render: () => unknown): number {
  const rounds = Array.from({ length: ROUNDS }, () => {
    const before = process.cpuUsage();
    for (let count = 0; count < RENDERS; count++) render();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / RENDERS;
  });
  return Math.min(...rounds);
}

const rows = Object.entries(FIELDS).map(([name, source]) => {
  const field = compileField(source, () => (name === 'url' ? 'url' : 'value'));
  const parsed = liquid.parse(source);
  if (String(field.render(context).value) !== liquid.renderSync(parsed, data))
    throw new Error(`The results of "${name}" differ.`);
  return {
    name,
    ours: measure(() => sanitize(field.render(context))),
    theirs: measure(() => liquid.renderSync(parsed, data)),
  };
});
const total = (side: 'ours' | 'theirs'): number => rows.reduce((sum, row) => sum + row[side], 0);

console.table(
  [...rows, { name: 'all', ours: total('ours'), theirs: total('theirs') }].map(({ name, ours, theirs }) => ({
    field: name,
    'real and sanitized, µs': Number(ours.toFixed(2)),
    'plain liquidjs, µs': Number(theirs.toFixed(2)),
    ratio: Number((ours / theirs).toFixed(2)),
  })),
);
