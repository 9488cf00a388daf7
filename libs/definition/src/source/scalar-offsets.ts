import type { Scalar } from 'yaml';

const ESCAPE_LENGTHS: Readonly<Record<string, number>> = { x: 4, u: 6, U: 10 };
const BLANK = /[ \t\r\n]/;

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
    const wanted = text.charAt(starts.length);
    const found = source.charAt(at);
    if (at >= limit) take(0);
    else if (double && found === '\\') {
      const kind = source.charAt(at + 1);
      if (kind === '\n' || kind === '\r') at += 2;
      else take(ESCAPE_LENGTHS[kind] ?? 2, kind === 'U' && (text.codePointAt(starts.length) ?? 0) > 0xffff ? 2 : 1);
    } else if (BLANK.test(wanted)) take(BLANK.test(found) ? 1 : 0);
    else if (BLANK.test(found)) at++;
    else take(single && found === "'" ? 2 : 1);
  }
  return { starts, ends };
}
