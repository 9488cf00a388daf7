import { nearestName } from '@veilrun/core';
import { didYouMean, Fault } from '../errors/fault';
import { withoutBlankText } from './blank';
import { ExpressionParser, MAX_NESTING } from './expression-parser';
import { scan, type Markup, type Piece } from './scan';
import { parseCycle, parseLoopHeader, parseVariableName, parseWhen } from './tag-arguments';
import { NIL, type Block, type Branch, type Expression, type Extent, type Statement } from './tree';

/** A tree with faults is whole enough to analyze, and is never rendered. */
export interface Parsed<T> {
  readonly tree: T;
  readonly faults: readonly Fault[];
  readonly placeholders: readonly Extent[];
}

const MAX_FAULTS = 100;
const FILE_TAGS = ['include', 'render', 'layout', 'block'];
const TAGS =
  'assign break capture case comment continue cycle decrement doc echo else elsif for if ifchanged increment liquid raw redact tablerow unless when'.split(
    ' ',
  );

export function parseTemplate(source: string): Parsed<Block> {
  const { pieces, placeholders, fault } = scan(source);
  const parser = new TemplateParser(source, pieces);
  const tree = parser.parseBlock([]).body;
  const faults = fault ? [...parser.faults, fault] : parser.faults;
  return { tree, placeholders, faults: faults.sort((a, b) => (a.details.offset ?? 0) - (b.details.offset ?? 0)) };
}

export function parseCondition(source: string): Parsed<Expression> {
  const parser = new TemplateParser(source, []);
  const inside = { start: 0, end: source.length };
  const tree = parser.read({ inside }, (expression) => expression.parseCondition()) ?? NIL;
  return { tree, faults: parser.faults, placeholders: [inside] };
}

class TemplateParser {
  readonly faults: Fault[] = [];
  private next = 0;
  private depth = 0;

  constructor(
    private readonly source: string,
    private readonly pieces: readonly Piece[],
  ) {}

  /** Reads up to the next tag that is named in `closers`. */
  parseBlock(closers: readonly string[]): { body: Block; closer?: Markup } {
    const body: Statement[] = [];
    for (let piece = this.pieces[this.next++]; piece; piece = this.pieces[this.next++]) {
      if (piece.type === 'tag' && closers.includes(piece.name)) return { body, closer: piece };
      const statement = piece.type === 'text' ? piece : this.parseMarkup(piece);
      if (statement) body.push(statement);
    }
    return { body };
  }

  /** Parses all that is inside an output or a tag. A fault is noted, so that the rest can still be read. */
  read<T>({ inside }: Pick<Markup, 'inside'>, parse: (parser: ExpressionParser) => T): T | undefined {
    const parser = new ExpressionParser(this.source, inside, (fault) => this.note(fault));
    try {
      const parsed = parse(parser);
      parser.finish();
      return parsed;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      this.note(error);
      return undefined;
    }
  }

  private note(fault: Fault): void {
    if (this.faults.push(fault) >= MAX_FAULTS) this.next = this.pieces.length;
  }

  private refuse({ start }: Markup, reason: string, fix?: string): undefined {
    this.note(new Fault('SYNTAX', reason, { offset: start, fix }));
    return undefined;
  }

  private parseMarkup(markup: Markup): Statement | undefined {
    const { name, start } = markup;
    if (markup.type === 'output') return this.parsePrint(markup, 'output');
    switch (name) {
      case 'echo':
      case 'redact':
        return this.parsePrint(markup, name);
      case 'assign':
        return this.read(markup, (parser) => {
          const variable = parseVariableName(parser);
          parser.expect('=');
          return { type: name, start, name: variable, value: parser.parsePipeline() };
        });
      case 'capture':
        return { type: name, start, name: this.read(markup, parseVariableName) ?? '', body: this.bodyOf(markup) };
      case 'increment':
      case 'decrement':
        return { type: name, start, name: this.read(markup, parseVariableName) ?? '' };
      case 'break':
      case 'continue':
        return { type: name };
      case 'cycle':
        return this.read(markup, (parser) => ({ type: name, start, ...parseCycle(parser) }));
      case 'ifchanged':
        return { type: name, start, body: this.bodyOf(markup) };
      case 'if':
      case 'unless':
        return withoutBlankText(this.parseIf(markup));
      case 'case':
        return withoutBlankText(this.parseCase(markup));
      case 'for':
      case 'tablerow': {
        const header = this.read(markup, parseLoopHeader) ?? {
          variable: '',
          collection: NIL,
          name: '',
          reversed: false,
        };
        const [main, otherwise] = this.sectionsOf(markup, name === 'for' ? ['else'] : []);
        return withoutBlankText({
          type: name,
          start,
          ...header,
          body: main?.body ?? [],
          otherwise: otherwise?.body ?? [],
        });
      }
      default:
        return this.refuseTag(markup);
    }
  }

  private refuseTag(tag: Markup): undefined {
    const { name } = tag;
    if (!name) return this.refuse(tag, 'Expected the name of a tag.');
    if (FILE_TAGS.includes(name)) return this.refuse(tag, `The tag "${name}" reads files, which templates cannot do.`);
    if (TAGS.includes(name.replace(/^end/, ''))) return this.refuse(tag, `"${name}" does not belong here.`);
    const nearest = nearestName(name, [...TAGS, ...TAGS.map((known) => `end${known}`)]);
    return this.refuse(tag, `There is no tag "${name}".`, didYouMean(nearest));
  }

  private parsePrint(markup: Markup, form: 'output' | 'echo' | 'redact'): Statement {
    const value = this.read(markup, (parser) => (form === 'echo' && parser.atEnd() ? NIL : parser.parsePipeline()));
    return { type: 'print', form, start: markup.start, end: markup.end, value: value ?? NIL };
  }

  private parseIf(opening: Markup): Statement {
    const branches = this.sectionsOf(opening, ['elsif', 'else']).map(({ tag, body }): Branch => {
      if (tag.name === 'else') return { start: tag.start, tests: [], body };
      const operand = this.read(tag, (parser) => parser.parseCondition()) ?? NIL;
      return { start: tag.start, tests: [tag.name === 'unless' ? { type: 'not', operand } : operand], body };
    });
    return { type: 'if', start: opening.start, branches };
  }

  private parseCase(opening: Markup): Statement {
    const subject = this.read(opening, (parser) => parser.parsePipeline()) ?? NIL;
    const branches = this.sectionsOf(opening, ['when', 'else'])
      .slice(1)
      .map(({ tag, body }) => ({
        start: tag.start,
        body,
        tests: tag.name === 'else' ? [] : (this.read(tag, parseWhen) ?? []),
      }));
    return { type: 'case', start: opening.start, subject, branches };
  }

  private bodyOf(opening: Markup): Block {
    return this.sectionsOf(opening, [])[0]?.body ?? [];
  }

  /** The parts of a block tag, each with the tag that begins it. */
  private sectionsOf(opening: Markup, dividers: readonly string[]): { tag: Markup; body: Block }[] {
    const end = `end${opening.name}`;
    const sections: { tag: Markup; body: Block }[] = [];
    if (++this.depth > MAX_NESTING) {
      this.refuse(opening, `Tags are nested more than ${MAX_NESTING} deep.`);
      this.next = this.pieces.length;
    }
    for (let tag: Markup | undefined = opening; tag && tag.name !== end;) {
      const { body, closer } = this.parseBlock([...dividers, end]);
      sections.push({ tag, body });
      tag = closer;
      if (!tag && this.depth <= MAX_NESTING)
        this.refuse(opening, `"${opening.name}" is never closed.`, `End it with {% ${end} %}.`);
    }
    if (this.depth <= MAX_NESTING) this.depth--;
    return sections;
  }
}
