import { analyzeCondition, analyzeTemplate } from './analyze';

const summary = ({ references }) =>
  references.map((reference) => {
    const flags = ['redacted', 'guarded', 'printed', 'called', 'indirect'].filter((flag) => reference[flag]);
    return [reference.segments.map(({ key }) => key ?? '*').join('.'), ...flags].join(' ');
  });

test.each([
  ['{{ a.0.b | append: c | default: d }}', ['a.0.b guarded printed', 'c guarded printed', 'd printed']],
  ['{% redact a[k].b %}', ['k', 'a.*.b redacted printed']],
  ['{{ Helpers.randomInt(1, n) }}', ['Helpers.randomInt printed called', 'n printed']],
  ['{% assign u = a.b %}{% redact u.c %}', ['a.b', 'a.b.c redacted printed indirect']],
  [
    '{% for r in rows %}{{ r.id }}{{ forloop.index }}{% endfor %}{{ r }}',
    ['rows', 'rows.*.id printed indirect', 'r printed'],
  ],
  ['{% capture c %}{{ a }}{% endcapture %}{% redact c.size %}', ['a', 'a redacted printed indirect']],
  [
    '{% if t %}{% assign x = a %}{% endif %}{{ x }}',
    ['t guarded', 'a', 'a printed indirect', 'x guarded printed indirect'],
  ],
  ["{% raw %}{{ a }}{% endraw %}{% comment %}{{ b }}{% endcomment %}{{ '{{ c }}' }}", []],
])('%s', (source, expected) => expect(summary(analyzeTemplate(source))).toEqual(expected));

test('a value assigned late in a loop is traced where it is used early', () => {
  expect(summary(analyzeTemplate('{% for i in (1..2) %}{% redact x %}{% assign x = a %}{% endfor %}'))).toContain(
    'a redacted printed indirect',
  );
});

test('a segment knows where it stands in the source', () => {
  const source = "Steps . Größe['a b'] > 1";
  const [{ segments }] = analyzeCondition(source).references;
  expect(segments.map(({ start, end }) => source.slice(start, end))).toEqual(['Steps', 'Größe', "'a b'"]);
});

test('every error is reported, and the references around them', () => {
  const analysis = analyzeTemplate('{{ a | upcas }}\n{{ b c }}{% iff %}{{ d }}{% if e %}{{ open');
  expect(analysis.errors.map(({ kind, line, column }) => `${kind} ${line}:${column}`)).toEqual([
    'UNKNOWN_FILTER 1:8',
    'SYNTAX 2:6',
    'SYNTAX 2:10',
    'SYNTAX 2:26',
    'SYNTAX 2:36',
  ]);
  expect(summary(analysis)).toEqual(['a printed', 'd printed', 'e guarded']);
});
