import { joinMarks, markOf, spansOf, type Mark, type Span, type Tracked } from '@veilrun/redaction';
import { ITEM_BYTES, type Budget } from '../values/budget';
import { trackedTextOf } from '../values/text';
import type { Part, Value } from '../values/value';

/** A point in an output, from which all that follows can be hidden. */
export interface Position {
  readonly length: number;
  readonly spans: number;
  readonly parts: number;
}

/** Collects a template's text with its marks. Subclasses encode values for where the text is going. */
export class TextOutput {
  protected text = '';
  private readonly spans: Span[] = [];
  private readonly parts: Part[] | undefined;

  constructor(
    protected readonly budget: Budget,
    keepsParts = false,
  ) {
    this.parts = keepsParts ? [] : undefined;
  }

  /** The author's own text. */
  literal(text: string): void {
    this.parts?.push(text);
    this.grow(text);
  }

  value(value: Value): void {
    this.parts?.push(value);
    if (value.marks || typeof value.value === 'object') this.append(trackedTextOf(value, this.budget));
    else this.grow(String(value.value));
  }

  /** Writes what another output collected, as if it had been written here. */
  replay(parts: readonly Part[]): void {
    for (const part of parts) {
      if (typeof part === 'string') this.literal(part);
      else if (part.value === '' && part.parts && part.marks?.kind === 'whole') {
        const from = this.position();
        this.replay(part.parts);
        this.hide(from, part.marks.mark);
      } else this.value(part);
    }
  }

  position(): Position {
    return { length: this.text.length, spans: this.spans.length, parts: this.parts?.length ?? 0 };
  }

  /** Makes one sensitive stretch of all that was written since `from`, so that not even its layout shows. */
  hide(from: Position, reason: Mark): void {
    const mark = this.spans.splice(from.spans).reduce((all, span) => joinMarks(all, span.mark), reason);
    this.spans.push({ start: from.length, end: this.text.length, mark });
    this.parts?.push({ value: '', marks: { kind: 'whole', mark }, parts: this.parts.splice(from.parts) });
  }

  finish(): Value<string> {
    const { text: value, spans, parts } = this;
    const marks = spans.length ? ({ kind: 'text', spans } as const) : undefined;
    return parts ? { value, marks, parts } : { value, marks };
  }

  protected append(piece: Tracked<string>): void {
    if (markOf(piece)) {
      const offset = this.text.length;
      const spans = spansOf(piece);
      for (const { start, end, mark } of spans) this.spans.push({ start: start + offset, end: end + offset, mark });
      this.budget.tick(spans.length);
    }
    this.grow(piece.value);
  }

  private grow(text: string): void {
    const bookkeeping = (this.spans.length + (this.parts?.length ?? 0)) * ITEM_BYTES;
    this.budget.checkSize(Math.max(this.text.length + text.length, bookkeeping));
    this.text += text;
  }
}
