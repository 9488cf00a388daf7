import { defaultOptions } from 'liquidjs';
import { Fault } from '../errors/fault';
import { SourceTokenizer } from './tokenizer';
import type { Extent } from './tree';

/** An output or a tag. `inside` is its expression or arguments. */
export interface Markup extends Extent {
  readonly type: 'output' | 'tag';
  readonly name: string;
  readonly inside: Extent;
}

export type Piece = Markup | { readonly type: 'text'; readonly text: string; readonly raw: boolean };

export interface Scan {
  /** Without comments, with whitespace control applied, and with each line of a `liquid` tag as a tag. */
  readonly pieces: Piece[];
  readonly placeholders: Extent[];
  /** Something that was never closed, which ends the scan. */
  readonly fault: Fault | undefined;
}

export function scan(source: string): Scan {
  return new Scanner(source, { start: 0, end: source.length }).scan();
}

class Scanner extends SourceTokenizer {
  private readonly pieces: Piece[] = [];
  private readonly placeholders: Extent[] = [];
  private trimsNext = false;

  scan(): Scan {
    let fault: Fault | undefined;
    try {
      while (!this.end()) {
        if (this.match('{{')) this.scanOutput();
        else if (this.match('{%')) this.scanTag();
        else this.scanText();
      }
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      fault = error;
    }
    return { pieces: this.pieces, placeholders: this.placeholders, fault };
  }

  private scanText(): void {
    let text = this.readHTMLToken([defaultOptions.outputDelimiterLeft, defaultOptions.tagDelimiterLeft]).getText();
    if (this.trimsNext) text = text.trimStart();
    if (this.peek(2) === '-') text = text.trimEnd();
    if (text) this.pieces.push({ type: 'text', text, raw: false });
  }

  private scanOutput(): void {
    const start = this.p;
    const inside = this.readDelimited('}}');
    this.pieces.push({ type: 'output', name: '', start, end: this.p, inside });
  }

  private scanTag(): void {
    const start = this.p;
    const content = this.readDelimited('%}');
    const tag = tagAt(this.input, content, { start, end: this.p });
    if (tag.name === 'liquid') this.scanLines(tag.inside);
    else if (tag.name === 'comment') this.skipComment(start);
    else if (tag.name === 'doc') this.readVerbatim('doc', start);
    else if (tag.name === 'raw') this.pieces.push({ type: 'text', text: this.readVerbatim('raw', start), raw: true });
    else if (tag.name !== '#') this.pieces.push(tag);
  }

  /** Reads from an opening delimiter through `closing`, and gives what is between them, less any `-`. */
  private readDelimited(closing: '}}' | '%}'): Extent {
    const opening = this.p;
    this.advance(this.peek(2) === '-' ? 3 : 2);
    const start = this.p;
    if (this.readToDelimiter(closing, closing === '}}') === -1) {
      this.fail(`"${this.input.slice(opening, opening + 2)}" is never closed.`, `End it with "${closing}".`, opening);
    }
    this.placeholders.push({ start: opening, end: this.p });
    this.trimsNext = this.input[this.p - 3] === '-';
    return { start, end: Math.max(start, this.p - (this.trimsNext ? 3 : 2)) };
  }

  /** Moves past the next tag that has one of `names`, without parsing what comes before it. */
  private skipTo(names: readonly string[], opening: number): { name: string; start: number } {
    while (this.readTo('{%') !== -1) {
      const start = this.p - 2;
      if (this.peek() === '-') this.advance();
      const name = this.readIdentifier().content.replace(/-$/, '');
      if (!names.includes(name)) continue;
      this.p = start;
      this.readDelimited('%}');
      return { name, start };
    }
    return this.fail('This tag is never closed.', `End it with {% ${names[0]} %}.`, opening);
  }

  private readVerbatim(name: string, opening: number): string {
    const start = this.p;
    return this.input.slice(start, this.skipTo([`end${name}`], opening).start);
  }

  private skipComment(opening: number): void {
    for (let depth = 1; depth > 0;) {
      const { name, start } = this.skipTo(['endcomment', 'comment', 'raw'], opening);
      if (name === 'raw') this.readVerbatim('raw', start);
      else depth += name === 'comment' ? 1 : -1;
    }
  }

  private scanLines(inside: Extent): void {
    const lines = new SourceTokenizer(this.input, inside);
    let comments = 0;
    while (!lines.atEnd()) {
      if (lines.takeWord('liquid')) continue;
      const start = lines.p;
      lines.readTo('\n');
      const line = { start, end: lines.p };
      const tag = tagAt(this.input, line, line);
      if (tag.name === 'comment') comments++;
      else if (comments) comments -= tag.name === 'endcomment' ? 1 : 0;
      else if (tag.name !== '#') this.pieces.push(tag);
    }
    if (comments) this.fail('A comment is never closed.', 'End it with endcomment.', inside.start);
  }
}

function tagAt(source: string, content: Extent, whole: Extent): Markup {
  const tokenizer = new SourceTokenizer(source, content);
  const name = tokenizer.readTagName();
  return { type: 'tag', name, ...whole, inside: { start: tokenizer.p, end: content.end } };
}
