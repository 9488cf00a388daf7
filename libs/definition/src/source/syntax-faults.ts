import type { YAMLError } from 'yaml';
import type { Stretch } from '../diagnostics/diagnostic';

export interface Fault extends Stretch {
  readonly message: string;
  readonly fix?: string | undefined;
}

export const UNQUOTED_PLACEHOLDER = {
  message: 'This placeholder is unquoted, so YAML reads it as a map.',
  fix: 'Quote the whole value, as in "{{ name }}".',
};
export const CURLY_QUOTES = {
  message: 'These are curly quotes, which YAML and JSON do not read as quotes.',
  fix: 'Replace them with straight quotes (").',
};
const TABS = { message: 'This line is indented with a tab, which YAML does not allow.', fix: 'Indent with spaces.' };
export const NO_BREAK_SPACE = {
  message: 'This is a no-break space, as in text copied from a web page, and YAML does not read it as a space.',
  fix: 'Replace each with an ordinary space.',
};
/** In a line's indentation, or after its dash or its key. */
const NO_BREAK_IN_LAYOUT = /^[ -]*(?:"?[\w-]+"?:)?\u00a0/;
const FENCE = { message: 'This is a Markdown code fence.', fix: 'Remove the lines that start with ```.' };
const COLON = {
  message:
    'The file is not valid YAML: a colon and a space inside unquoted text, or a wrong indentation, starts a map here.',
  fix: 'Quote the value, or line the key up with its neighbours.',
};

/** The parser's own words, unless the line shows one of the usual causes. */
export function explainSyntaxError(text: string, error: YAMLError): Fault {
  const [start, end] = error.pos;
  const lineStart = start ? text.lastIndexOf('\n', start - 1) + 1 : 0;
  const lineEnd = text.indexOf('\n', start);
  const line = text.slice(lineStart, lineEnd < 0 ? undefined : lineEnd);
  const at = (column: number, length: number): Stretch => ({
    start: lineStart + column,
    end: lineStart + column + length,
  });

  const fence = text.search(/^```/m);
  if (fence >= 0 && fence <= start) return { start: fence, end: fence + 3, ...FENCE };
  const space = line.search(NO_BREAK_IN_LAYOUT);
  if (space >= 0) return { ...at(line.indexOf('\u00a0', space), 1), ...NO_BREAK_SPACE };
  const isJson = /^\s*[{[]/.test(text);
  if (error.code === 'TAB_AS_INDENT' || (!isJson && /^ *\t/.test(line)))
    return { ...at(Math.max(0, line.indexOf('\t')), 1), ...TABS };
  const opening = /(?:^|[:,[{-] )(?=[“”„‘’]|\{[{%])/.exec(line.trimStart());
  const column = opening ? line.length - line.trimStart().length + opening.index + opening[0].length : -1;
  if (opening && !insideQuotes(line.slice(0, column))) {
    return line[column] === '{' ? { ...at(column, 2), ...UNQUOTED_PLACEHOLDER } : { ...at(column, 1), ...CURLY_QUOTES };
  }
  if (error.code === 'BLOCK_AS_IMPLICIT_KEY') return { start, end, ...COLON };
  if (error.code === 'MULTIPLE_DOCS')
    return { start, end, message: 'The file holds more than one YAML document.', fix: 'Keep one agent in a file.' };
  if (error.code === 'RESOURCE_EXHAUSTION')
    return { start, end: start, message: 'The file is nested past the depth limit.' };
  // What follows a colon in the parser's message is text from the file, which may be a credential.
  const cause = error.message.replace(/: .*/s, '');
  return { start, end, message: `The file is not valid ${isJson ? 'JSON or ' : ''}YAML: ${cause}.` };
}

function insideQuotes(before: string): boolean {
  return /["']/.test(before.replace(/"(?:[^"\\]|\\.)*"|'[^']*'/g, ''));
}
