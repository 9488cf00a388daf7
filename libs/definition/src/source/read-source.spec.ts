import { DEFAULT_LIMITS } from '@veilrun/core';
import fc from 'fast-check';
import { Document, Scalar } from 'yaml';
import { readSource } from './read-source';

const valueOf = (source) => readSource(source).file?.value;

describe('reading', () => {
  it('reads YAML 1.2 and keeps big integers', () => {
    expect(valueOf('a: no\nb: 9007199254740993123\nc: 2030-01-31\nd: 1.5\n007: x\ne: ~')).toEqual({
      a: 'no',
      b: 9007199254740993123n,
      c: '2030-01-31',
      d: 1.5,
      '007': 'x',
      e: null,
    });
  });

  it('reads a byte-order mark, CRLF and JSON indented with tabs as it reads a clean file', () => {
    const clean = valueOf('a: |\n  one\n  two\n');
    expect(valueOf('\ufeffa: |\r\n  one\r\n  two\r\n\r\n\r\n')).toEqual(clean);
    expect(valueOf(`\ufeff${JSON.stringify(clean, null, '\t').replaceAll('\n', '\r\n')}`)).toEqual(clean);
  });

  it('reads any JSON as JSON does', () => {
    const text = fc.string({ unit: 'binary' });
    fc.assert(
      fc.property(
        fc.dictionary(text, fc.oneof(text, fc.jsonValue())),
        fc.constantFrom('', '  ', '\t'),
        (value, indent) => {
          const json = JSON.stringify(
            value,
            (_, inner) => (typeof inner === 'number' && Math.abs(inner) > 2 ** 53 ? 0 : inner),
            indent,
          );
          expect(JSON.stringify(valueOf(json))).toBe(JSON.stringify(JSON.parse(json)));
        },
      ),
      { seed: 1, numRuns: 300 },
    );
  });

  it('keeps __proto__ as data', () => {
    expect(Object.keys(valueOf('__proto__: { a: 1 }') as object)).toEqual(['__proto__']);
  });

  it('follows aliases and merges', () => {
    expect(valueOf('a: &x { p: 1, q: 2 }\nb: *x\nc: { <<: *x, q: 3 }')).toEqual({
      a: { p: 1, q: 2 },
      b: { p: 1, q: 2 },
      c: { p: 1, q: 3 },
    });
  });

  const doubling = Array.from({ length: 40 }, (_, at) => `a${at + 1}: &a${at + 1} [*a${at}, *a${at}]`).join('\n');
  it.each([
    ['an empty file', ' \n# nothing\n', 1, /empty/],
    ['a tab', 'steps:\n\t- name: A\n', 2, /tab/],
    ['a duplicate key', 'a: 1\nb: 2\na: 3\n', 3, /Duplicate key a/],
    ['a duplicate key in JSON', '{\n"a": 1,\n"a": 2}', 3, /Duplicate key a/],
    ['a lone unquoted placeholder', 'a: 1\nb: {{ x }}\n', 2, /unquoted/],
    ['an unquoted placeholder with text after it', 'a: 1\nb: {{ x }}/orders\n', 2, /unquoted/],
    ['an unquoted placeholder with a filter', "a: 1\nb:\n  - {{ x | default: 'y' }}\n", 3, /unquoted/],
    ['an unquoted tag', 'a: 1\nb: {% redact x %}\n', 2, /unquoted/],
    ['curly quotes', 'a: 1\nb: “{{ x }}”\n', 2, /curly quotes/],
    ['curly quotes in JSON', '{\n  “a”: 1\n}', 2, /curly quotes/],
    ['a colon in plain text', 'a: 1\nb: Note: this\n', 2, /colon/],
    ['an open bracket', 'a: 1\nb: [1, 2\n', 3, /not valid/],
    ['two documents', 'a: 1\n---\nb: 2\n', 2, /more than one/],
    ['a tag', 'a: 1\nb: !important x\n', 2, /tag/],
    ['an alias inside its own anchor', 'a: 1\nb: &x [*x]\n', 2, /alias/],
    ['aliases that multiply', `a0: &a0 x\n${doubling}`, 19, /aliases expand/],
    ['deep nesting', '['.repeat(101) + ']'.repeat(101), 1, /depth limit/],
    ['very deep nesting', '['.repeat(20_000) + ']'.repeat(20_000), 1, /depth limit/],
    ['a code fence', '```yaml\na: 1\n```\n', 1, /code fence/],
    ['a no-break space after a key', 'a: 1\nb:\u00a02\nc: 3\n', 2, /no-break space/],
    ['no-break spaces as indentation', 'a:\n\u00a0\u00a0b: 2\n', 2, /no-break space/],
    ['too many values', `[${'1,'.repeat(400_000)}]`, 1, /limit of 150000/],
    ['too many bad escapes', `"${'\\q'.repeat(200_000)}"`, 1, /limit of 150000/],
    ['UTF-16 read as UTF-8', 'a\0:\0 \0b\0', 1, /NUL/],
  ])('names %s and its line', (_, source, line, message) => {
    expect(readSource(source).diagnostics).toEqual([
      expect.objectContaining({ line, message: expect.stringMatching(message) }),
    ]);
  });

  it('takes a file at the size limit, and none past it', () => {
    const limits = { ...DEFAULT_LIMITS, definitionBytes: 10 };
    expect(readSource('a: 1234567', limits).diagnostics).toEqual([]);
    expect(readSource('a: 123456é', limits).diagnostics[0].message).toMatch(/limit of 10 bytes/);
  });

  it('finds a word inside a scalar of any style, however it is folded or escaped', () => {
    const filler = fc.string({
      unit: fc.constantFrom('a', ' ', '\n', '"', "'", '\\', '\t', 'é', '😀', '\u0001', '#', ': '),
      maxLength: 60,
    });
    const style = fc.constantFrom(
      Scalar.PLAIN,
      Scalar.QUOTE_DOUBLE,
      Scalar.QUOTE_SINGLE,
      Scalar.BLOCK_FOLDED,
      Scalar.BLOCK_LITERAL,
    );
    fc.assert(
      fc.property(filler, filler, style, fc.constantFrom('\n', '\r\n'), (before, after, type, lineEnd) => {
        const scalar = Object.assign(new Scalar(`${before}WORD${after}`), { type });
        const source = new Document({ a: [scalar] })
          .toString({ lineWidth: 20, minContentWidth: 5 })
          .replaceAll('\n', lineEnd);
        const file = readSource(source).file!;
        const start = (file.value as any).a[0].indexOf('WORD');
        const found = file.stretch({ path: ['a', 0], within: { start, end: start + 4 } });
        expect(source.slice(found.start, found.end).replace(/\\\s+/g, '')).toBe('WORD');
      }),
      { seed: 2, numRuns: 1000 },
    );
  });
});

it('reads a file that is filled to the size limit with comments', () => {
  expect(readSource('id: a\n'.padEnd(1024 * 1024, '# A comment.\n')).diagnostics).toEqual([]);
});
