import { Composer, CST, Lexer, Parser, YAMLParseError, type Document, type LineCounter } from 'yaml';

/** Parsing costs by the token, and a file within the size limit can hold a million of them. */
export const MOST_TOKENS = 150_000;

const OPTIONS = { schema: 'core', uniqueKeys: false, resolveKnownTags: false } as const;

/** The first document, or undefined as soon as the text has shown too many keys, values, marks and lines. */
export function parseYaml(text: string, lines: LineCounter): Document.Parsed | undefined {
  const parser = new Parser(lines.addNewLine);
  const tokens: CST.Token[] = [];
  let count = 0;
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    if ((count += weightOf(lexeme)) > MOST_TOKENS) return undefined;
    for (const token of parser.next(lexeme)) tokens.push(token);
  }
  tokens.push(...parser.end());
  const [first, second] = new Composer(OPTIONS).compose(tokens, true, text.length);
  if (second) first?.errors.push(new YAMLParseError([second.range[0], second.range[1]], 'MULTIPLE_DOCS', ''));
  return first;
}

const JSON_ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/g;

function weightOf(lexeme: string): number {
  // Space and comments come at most once for each token or line, which is counted.
  if (lexeme === CST.SCALAR || lexeme[0] === ' ' || lexeme[0] === '#') return 0;
  // Each bad escape in quoted text becomes an error object, which costs more than a token does.
  return lexeme[0] === '"' && lexeme.includes('\\') ? lexeme.replace(JSON_ESCAPE, '').split('\\').length : 1;
}
