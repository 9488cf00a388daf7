import { schemeLength, type SensitiveNames } from './names';
import type { Stretch } from './shapes';

/** A name and its separator in JSON text, a query, a form, a header line or an XML element. Bounded, so linear. */
const NAME = /(?<![\w.-])([A-Za-z_][\w.-]{1,63})(\\?["']\s{0,8}:\s{0,8}|=| = |: |>)/g;
const QUOTED = { '"': /(?:[^"\\]|\\.){0,16384}/sy, "'": /[^'\n]*/y, '\\"': /(?:(?!\\").){0,16384}/sy };
const BARE = /[^\s&#"'<>]*/y;
const NUMBER = /-?[\d.]*/y;
const LINE = /[^\r\n]*/y;
const ELEMENT = /[^<]*/y;

/** Values that follow a sensitive name inside text: `?api_key=...`, `"password": "..."`, `Authorization: ...`. */
export function findNamedValues(text: string, names: SensitiveNames): Stretch[] {
  const found: Stretch[] = [];
  NAME.lastIndex = 0;
  for (let match = NAME.exec(text); match; match = NAME.exec(text)) {
    const [, name = '', separator = ''] = match;
    if (!names.has(name)) continue;
    const value = valueAt(text, NAME.lastIndex, separator, match.index);
    if (!value || value.end === value.start) continue;
    found.push({ start: value.start + schemeLength(text.slice(value.start, value.end), name), end: value.end });
    NAME.lastIndex = value.end;
  }
  return found;
}

function valueAt(text: string, at: number, separator: string, nameStart: number): Stretch | undefined {
  const before = text[nameStart - 1] ?? '\n';
  if (separator === '>') return before === '<' || before === ':' ? stretchOf(ELEMENT, text, at) : undefined;
  // In the middle of a sentence, `token: ` is prose, as in "invalid token: expired".
  if (separator === ': ') return startsLine(text, nameStart) ? stretchOf(LINE, text, at) : undefined;
  for (const [quote, pattern] of Object.entries(QUOTED)) {
    if (text.startsWith(quote, at)) return stretchOf(pattern, text, at + quote.length);
  }
  // With spaces around the sign and no quotes, it is code that reads a value.
  if (separator === ' = ') return undefined;
  return stretchOf(separator === '=' ? BARE : NUMBER, text, at);
}

/** An indent does not count, as in YAML. */
function startsLine(text: string, at: number): boolean {
  let start = at;
  while (text[start - 1] === ' ' || text[start - 1] === '\t') start--;
  return start === 0 || text[start - 1] === '\n';
}

function stretchOf(pattern: RegExp, text: string, start: number): Stretch {
  pattern.lastIndex = start;
  return { start, end: start + (pattern.exec(text)?.[0].length ?? 0) };
}
