import type { Json } from '@veilrun/core';
import { Fault } from '../errors/fault';
import type { RenderContext } from '../scope/scope';

/** Reading the clock costs as much as a simple statement, so it is read once for this much work. */
const WORK_PER_CLOCK_READING = 16_384;
const WORK_PER_STATEMENT = 64;
/** What a slot in a list takes in memory. */
export const ITEM_BYTES = 8;
/** The variables of a template may hold this many times the output limit between them. */
const HELD_FACTOR = 4;
const MOST_BYTES_PER_UNIT = 3;
const REMEMBER_SIZE_FROM = 4096;

const sizes = new WeakMap<object, number>();

/** The time and memory of one field's rendering, nested templates included. */
export class Budget {
  /** Set at the first reading of the clock, which most fields never reach. */
  private deadline: number | undefined;
  private work = 0;
  private written = 0;
  private readonly uncounted: string[] = [];
  private uncountedLength = 0;
  private held = 0;

  constructor(private readonly limits: RenderContext['limits']) {}

  /** Counts one operation, and the characters or items that it goes through. */
  tick(units = 0): void {
    this.work += WORK_PER_STATEMENT + units;
    if (this.work < WORK_PER_CLOCK_READING) return;
    this.work = 0;
    const now = performance.now();
    if (now > (this.deadline ??= now + this.limits.renderMs)) {
      throw new Fault('LIMIT', `Rendering passed the time limit of ${this.limits.renderMs} ms.`, { limit: 'renderMs' });
    }
  }

  /** Call it before making a value of this size. */
  allow(bytes: number): void {
    this.checkSize(bytes);
    this.tick(bytes);
  }

  checkSize(bytes: number): void {
    if (bytes <= this.limits.renderBytes) return;
    throw new Fault('LIMIT', `Rendering passed the size limit of ${this.limits.renderBytes} bytes.`, {
      limit: 'renderBytes',
    });
  }

  /** Counts a finished value toward the size of the field. */
  write(bytes: number): void {
    this.written += bytes;
    if (this.written + this.uncountedLength * MOST_BYTES_PER_UNIT <= this.limits.renderBytes) return;
    for (const text of this.uncounted.splice(0)) this.written += this.sizeOf(text);
    this.uncountedLength = 0;
    this.checkSize(this.written);
  }

  /** As `write`. Counting bytes copies a text that was built in pieces, so that waits until the limit is in sight. */
  writeText(text: string): void {
    this.uncounted.push(text);
    this.uncountedLength += text.length;
    this.write(0);
  }

  /** Counts memory that stays in use, or with a negative number, that is given back. */
  hold(bytes: number): void {
    this.checkSize((this.held += bytes) / HELD_FACTOR);
  }

  /** About the bytes that a value takes as text, found without writing it. */
  sizeOf(value: Json): number {
    if (typeof value === 'string') {
      this.tick(value.length);
      return Buffer.byteLength(value);
    }
    if (typeof value !== 'object' || value === null) return String(value).length;
    let size = sizes.get(value);
    if (size !== undefined) return size;
    size = 2;
    if (Array.isArray(value)) for (const item of value) size += this.sizeOf(item) + 1;
    else for (const key of Object.keys(value)) size += key.length + 4 + this.sizeOf(value[key] ?? null);
    this.tick(Array.isArray(value) ? value.length : 0);
    if (size >= REMEMBER_SIZE_FROM) sizes.set(value, size);
    return size;
  }
}
