import { parseJson, stringifyJson } from '.';

describe('JSON', () => {
  it.each([
    '9007199254740993123',
    '{"a":[-9007199254740993,1.5,"9007199254740993"]}',
    '{"__proto__":{"id":9007199254740993},"n":1}',
  ])('gives back %s unchanged', (text) => expect(stringifyJson(parseJson(text))).toBe(text));

  it('indents big integers like any other number', () => {
    expect(stringifyJson({ a: [1n, {}] }, 2)).toBe(JSON.stringify({ a: [1, {}] }, null, 2));
  });

  it('refuses nesting past the limit, and does not count brackets in text', () => {
    expect(parseJson('[["[[[[\\"[[["]]', 2)).toEqual([['[[[["[[[']]);
    expect(() => parseJson('[[[]]]', 2)).toThrow(expect.objectContaining({ code: 'LIMIT_EXCEEDED' }));
  });

  it('does not quote the text that it refuses', () => {
    expect(() => parseJson('{"password": hunter22}')).toThrow(/^The text is not valid JSON( at position \d+)?\.$/);
  });
});
