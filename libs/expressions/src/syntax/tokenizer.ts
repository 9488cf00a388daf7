import { defaultOperators, Tokenizer, type TokenizationError } from 'liquidjs';
import { Fault } from '../errors/fault';
import type { Extent } from './tree';

/** The liquidjs tokenizer over one stretch of a template, with errors of our own. */
export class SourceTokenizer extends Tokenizer {
  constructor(source: string, { start, end }: Extent) {
    super(source, defaultOperators, undefined, [start, end]);
  }

  fail(reason: string, fix?: string, offset: number = this.p): never {
    throw new Fault('SYNTAX', reason, { offset, fix });
  }

  override error(message: string, offset: number = this.p): TokenizationError {
    return this.fail(message, undefined, offset);
  }

  /** Whether `symbol` comes next, after any blanks. */
  sees(symbol: string): boolean {
    this.skipBlank();
    return this.p + symbol.length <= this.N && this.match(symbol);
  }

  take(symbol: string): boolean {
    if (!this.sees(symbol)) return false;
    this.advance(symbol.length);
    return true;
  }

  expect(symbol: string): void {
    if (!this.take(symbol)) this.fail(`Expected "${symbol}".`);
  }

  takeWord(word: string): boolean {
    const start = this.p;
    if (this.sees(word) && this.readIdentifier().content === word) return true;
    this.p = start;
    return false;
  }

  readName(what: string): string {
    return this.readIdentifier().content || this.fail(`Expected ${what}.`);
  }

  atEnd(): boolean {
    this.skipBlank();
    return this.end();
  }
}
