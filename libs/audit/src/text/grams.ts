/** Two filters fit in a page of Postgres. A stored filter of another size is never used. */
export const FILTER_BYTES = 3960;
const FILTER_BITS = 8 * FILTER_BYTES;
/** Short runs of characters serve short searches, and long ones tell ids and numbers apart. */
const SHORT_GRAM = 3;
const LONG_GRAM = 6;
const MAX_PROBES = 32;

/** Visits the bit of each gram. Stored filters depend on this very function. */
function eachBit(text: string, visit: (bit: number) => void): void {
  // The 32-bit finalizer of MurmurHash3.
  const bitOf = (value: number): number => {
    const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
    const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
    return ((twice ^ (twice >>> 16)) >>> 1) % FILTER_BITS;
  };
  const shortAt = (at: number): number =>
    (text.charCodeAt(at) << 16) ^ (text.charCodeAt(at + 1) << 8) ^ text.charCodeAt(at + 2);
  for (let at = 0; at + SHORT_GRAM <= text.length; at++) {
    const short = shortAt(at);
    visit(bitOf(short));
    if (at + LONG_GRAM <= text.length) visit(bitOf(Math.imul(short, 0x9e3779b1) ^ shortAt(at + SHORT_GRAM)));
  }
}

/** A Bloom filter of the text's grams, with bits numbered as Postgres's `get_bit` numbers them. */
export function filterOf(text: string): Buffer {
  const filter = Buffer.alloc(FILTER_BYTES);
  eachBit(text, (bit) => (filter[bit >>> 3] = (filter[bit >>> 3] ?? 0) | (1 << (bit & 7))));
  return filter;
}

/** Bits that are set in the filter of any text that contains this one. */
export function probesOf(text: string): number[] {
  const bits: number[] = [];
  eachBit(text, (bit) => bits.push(bit));
  // An odd stride takes grams of both lengths, from all along the text.
  const stride = Math.ceil(bits.length / MAX_PROBES) | 1;
  return bits.filter((_, index) => index % stride === 0);
}
