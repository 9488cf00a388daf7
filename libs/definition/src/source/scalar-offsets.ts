import type { Scalar } from 'yaml';

const ESCAPE_LENGTHS: Readonly<Record<string, number>> = { x: 4, u: 6, U: 10 };
const BLANK = /[ \t\r\n]/;
const BLANK_ESCAPE = /^\\(?:[ \t\r\ntrn]|[xuU]0*(?:9|[aAdD]|20))$/;

/** For each UTF-16 unit of a scalar's text, where it starts and ends in the file. */
export interface ScalarOffsets {
  readonly starts: readonly number[];
  readonly ends: readonly number[];
}

/**
 * Lines up a scalar's text with its source. YAML's folding and indentation only ever change blanks, so everything
 * else appears in both in the same order, as itself or as an escape.
 */
export function scalarOffsets(source: string, scalar: Scalar, text: string): ScalarOffsets {
  const [start = 0, limit = 0] = scalar.range ?? [];
  const double = scalar.type === 'QUOTE_DOUBLE';
  const single = scalar.type === 'QUOTE_SINGLE';
  let at = double || single ? start + 1 : start;
  if (scalar.type?.startsWith('BLOCK')) at = source.indexOf('\n', start) + 1 || limit;

  const starts: number[] = [];
  const ends: number[] = [];
  const take = (length: number, units = 1): void => {
    for (let unit = 0; unit < units; unit++) {
      starts.push(at);
      ends.push(at + length);
    }
    at += length;
  };
  while (starts.length < text.length) {
    const escaped = double && source.charAt(at) === '\\';
    const doubled = single && source.charAt(at) === "'";
    const length = escaped ? (ESCAPE_LENGTHS[source.charAt(at + 1)] ?? 2) : doubled ? 2 : 1;
    const isBlank = (escaped ? BLANK_ESCAPE : BLANK).test(source.slice(at, at + length));
    if (at >= limit) take(0);
    else if (BLANK.test(text.charAt(starts.length))) take(isBlank ? length : 0);
    else if (isBlank) at += length;
    else take(length, length === ESCAPE_LENGTHS.U && (text.codePointAt(starts.length) ?? 0) > 0xffff ? 2 : 1);
  }
  return { starts, ends };
}
