import type { Json } from '@veilrun/core';
import { joinMarks, type Mark, type Span } from '../mark';
import type { Marks } from '../tracked';
import { FILTERED } from '../views';
import { piecesOf, SHORTEST_SEARCHED, spellingsOf } from './spellings';
import { TextIndex } from './text-index';
import { layersOf } from './unescape';

/** Counts and status codes inside a sensitive object would otherwise hide every equal number in the run. */
const SMALLEST_INNER_NUMBER = 1000;
/** Bounds the memory of the index. What derives from stored secrets may fill as much again. */
const INDEX_BYTES = 128 * 1024 * 1024;
/** What the spellings of one text take in the index, roughly. */
const BYTES_PER_TEXT = 4000;
const BYTES_PER_CHARACTER = 8;

/** Every response has these, so learning them from one that is sensitive as a whole would blank all later ones. */
const ROUTINE_HEADER =
  /^(?:content-(?:type|length|encoding|language)|date|connection|keep-alive|transfer-encoding|server|vary|cache-control)$/;

/** The sensitive values that a run has met, and where they occur in a text. */
export class KnownValues {
  private readonly marksByValue = new Map<string, Mark>();
  private readonly index = new TextIndex();
  /** Indexed at the next search, which for the last values of a run never comes. */
  private readonly pendingStored: string[] = [];
  private readonly pendingOthers: string[] = [];
  private indexBytes = 0;
  /** The marks of values that found no room in the index. Any text might hold one, so all that is searched gets them. */
  private unindexed: Mark | undefined;
  private readonly seen = new WeakSet<Marks>();
  /** The most bytes, and the most spaces, in any one value: how far a match can reach. */
  readonly reach = { bytes: 0, spaces: 0 };

  get isEmpty(): boolean {
    return this.marksByValue.size === 0;
  }

  addMarked(value: Json, marks: Marks | undefined, as?: Mark): void {
    if (!marks) return;
    if (marks.kind === 'whole') this.addLeaves(value, as ?? marks.mark);
    else if (marks.kind === 'text') this.addSpans(value as string, marks.spans, as);
    else if (!this.seen.has(marks)) {
      if (!as) this.seen.add(marks);
      for (const [key, inner] of marks.members) this.addMarked((value as Record<string, Json>)[key] ?? null, inner, as);
      for (const [key, spans] of marks.keys ?? []) this.addSpans(key, spans, as);
    }
  }

  /** The mark of a known value that is the whole of `leaf`. */
  markOfLeaf(leaf: string): Mark | undefined {
    return leaf.length < SHORTEST_SEARCHED ? this.marksByValue.get(leaf) : undefined;
  }

  /** With `storedOnly`, values that derive from no stored secret may be missed, which spares indexing them. */
  find(text: string, storedOnly = false): Span[] {
    if (text.length < SHORTEST_SEARCHED) return [];
    this.indexAll(this.pendingStored);
    if (!storedOnly) this.indexAll(this.pendingOthers);
    const layers = layersOf(text);
    const inner = layers.reduceRight<Span[]>(
      (deeper, layer) =>
        [...this.index.find(layer.text), ...deeper].map(({ start, end, mark }) => ({
          start: layer.sourceStart(start),
          end: layer.sourceEnd(end),
          mark,
        })),
      [],
    );
    if (this.unindexed) inner.push({ start: 0, end: text.length, mark: this.unindexed });
    return this.index.find(text).concat(inner);
  }

  private addSpans(text: string, spans: readonly Span[], as: Mark | undefined): void {
    for (const { start, end, mark } of spans) this.add(text.slice(start, end), as ?? mark);
  }

  /** `name` is the key or index that an inner value stands under. */
  private addLeaves(value: Json, mark: Mark, name?: string): void {
    if (value === null || typeof value === 'boolean') return;
    if (typeof value === 'object') {
      for (const [key, item] of Object.entries(value)) {
        if (name !== 'headers' || !ROUTINE_HEADER.test(key)) this.addLeaves(item, mark, key);
      }
    } else if (name === undefined || typeof value !== 'number' || Math.abs(value) >= SMALLEST_INNER_NUMBER) {
      this.add(String(value), mark);
    }
  }

  private add(value: string, mark: Mark): void {
    if (!value || value === FILTERED) return;
    const known = this.marksByValue.get(value);
    const joined = joinMarks(known, mark) ?? mark;
    if (joined === known) return;
    this.marksByValue.set(value, joined);
    if (value.length < SHORTEST_SEARCHED) return;
    (joined.secrets.length ? this.pendingStored : this.pendingOthers).push(value);
    this.reach.bytes = Math.max(this.reach.bytes, Buffer.byteLength(value));
    if (value.includes(' ')) this.reach.spaces = Math.max(this.reach.spaces, value.split(' ').length - 1);
  }

  private indexAll(pending: string[]): void {
    if (!pending.length) return;
    for (const value of pending.splice(0)) {
      const mark = this.marksByValue.get(value);
      if (!mark) continue;
      for (const text of new Set([value, ...piecesOf(value)])) this.indexText(text, mark);
    }
  }

  private indexText(text: string, mark: Mark): void {
    const bytes = this.indexBytes + BYTES_PER_TEXT + BYTES_PER_CHARACTER * text.length;
    if (bytes > INDEX_BYTES * (mark.secrets.length ? 2 : 1)) {
      this.unindexed = joinMarks(this.unindexed, mark);
      return;
    }
    this.indexBytes = bytes;
    for (const spelling of spellingsOf(text)) this.index.add(spelling, mark);
  }
}
