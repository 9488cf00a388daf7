import { joinMarks, type Mark, type Span } from '../mark';
import { SHORTEST_SEARCHED, type Spelling } from './spellings';

interface Needle {
  readonly spelling: Spelling;
  mark: Mark;
}

/** The needles of one length that start alike, by the hash of their whole text. */
interface Bucket {
  readonly length: number;
  readonly power: number;
  readonly needles: Map<number, Needle[]>;
}

const BASE = 0x01000193;
const ANCHOR = SHORTEST_SEARCHED;
const ANCHOR_POWER = powerOf(ANCHOR);
const BASE64_CHARACTER = /[\w+/-]/;

/** Makes alike both cases, base64 and base64url, and a space and a form's `+`. */
const FOLDED = Uint8Array.from({ length: 128 }, (_, code) =>
  String.fromCharCode(code).toLowerCase().replace(/[ -]/, '+').replace('_', '/').charCodeAt(0),
);

function foldedAt(text: string, at: number): number {
  const code = text.charCodeAt(at);
  return code < 128 ? (FOLDED[code] ?? code) : code;
}

function hashOf(text: string, length: number): number {
  let hash = 0;
  for (let at = 0; at < length; at++) hash = (Math.imul(hash, BASE) + foldedAt(text, at)) | 0;
  return hash;
}

function powerOf(exponent: number): number {
  let power = 1;
  for (let base = BASE, rest = exponent; rest; rest >>>= 1, base = Math.imul(base, base)) {
    if (rest & 1) power = Math.imul(power, base);
  }
  return power;
}

/** Most needles are short, and share this instead of allocating. */
const SHARED_RING = new Int32Array(4096);

/** Room for more than `count` hashes. Its length is a power of two. */
function ringFor(count: number): Int32Array {
  return count < SHARED_RING.length ? SHARED_RING : new Int32Array(2 ** (32 - Math.clz32(count)));
}

/**
 * Finds many needles in one pass, by Rabin-Karp over their first characters. Unlike an Aho-Corasick automaton it takes
 * a new needle without being rebuilt, and a run learns new values at every step.
 */
export class TextIndex {
  private readonly buckets = new Map<number, Bucket[]>();
  /** One flag per slice of the anchors' hashes, kept sparse so that most positions cost no map lookup. */
  private filter = new Uint8Array(64);
  private filterShift = 26;
  private longest = ANCHOR;

  add(spelling: Spelling, mark: Mark): void {
    const { text } = spelling;
    this.longest = Math.max(this.longest, text.length);
    const bucket = this.bucketFor(hashOf(text, ANCHOR), text.length);
    const hash = hashOf(text, text.length);
    const alike = bucket.needles.get(hash) ?? [];
    const known = alike.find((needle) => needle.spelling.text === text);
    if (known) known.mark = joinMarks(known.mark, mark);
    else bucket.needles.set(hash, [...alike, { spelling, mark }]);
  }

  find(text: string): Span[] {
    const found: Span[] = [];
    if (text.length < ANCHOR || !this.buckets.size) return found;
    // The hashes of the text's prefixes, kept only as far ahead as a needle reaches, so that they stay in the cache.
    const reach = Math.min(this.longest, text.length);
    const prefixes = ringFor(reach);
    const mask = prefixes.length - 1;
    prefixes[0] = 0;
    const hashAt = (start: number, length: number, power: number): number =>
      ((prefixes[(start + length) & mask] ?? 0) - Math.imul(prefixes[start & mask] ?? 0, power)) | 0;

    let latest: Map<Needle, { start: number; end: number; mark: Mark }> | undefined;
    for (let start = 0, hashed = 0, hash = 0; start + ANCHOR <= text.length; start++) {
      for (const end = Math.min(start + reach, text.length); hashed < end; hashed++)
        prefixes[(hashed + 1) & mask] = hash = (Math.imul(hash, BASE) + foldedAt(text, hashed)) | 0;
      const anchor = hashAt(start, ANCHOR, ANCHOR_POWER);
      if (!this.filter[this.slotOf(anchor)]) continue;
      for (const { length, power, needles } of this.buckets.get(anchor) ?? []) {
        if (start + length > text.length) continue;
        for (const needle of needles.get(hashAt(start, length, power)) ?? []) {
          // Where matches overlap, as in `aaaa...`, only the new part is compared, which keeps the search linear.
          const previous = latest?.get(needle);
          const overlapping = previous && previous.end > start ? previous : undefined;
          if (!matches(text, start, needle.spelling, overlapping ? overlapping.end - start : 0)) continue;
          const span = { ...widened(text, start, needle.spelling), mark: needle.mark };
          if (overlapping) overlapping.end = Math.max(overlapping.end, span.end);
          else {
            found.push(span);
            (latest ??= new Map()).set(needle, span);
          }
        }
      }
    }
    return found;
  }

  private slotOf(anchor: number): number {
    return Math.imul(anchor, 0x9e3779b1) >>> this.filterShift;
  }

  private bucketFor(anchor: number, length: number): Bucket {
    const buckets = this.buckets.get(anchor) ?? [];
    if (!buckets.length) {
      this.buckets.set(anchor, buckets);
      this.flag(anchor);
    }
    let bucket = buckets.find((candidate) => candidate.length === length);
    if (!bucket) buckets.push((bucket = { length, power: powerOf(length), needles: new Map() }));
    return bucket;
  }

  private flag(anchor: number): void {
    this.filter[this.slotOf(anchor)] = 1;
    if (this.buckets.size * 8 <= this.filter.length) return;
    this.filter = new Uint8Array(this.filter.length * 16);
    this.filterShift -= 4;
    for (const known of this.buckets.keys()) this.filter[this.slotOf(known)] = 1;
  }
}

function matches(text: string, start: number, spelling: Spelling, from: number): boolean {
  for (let at = from; at < spelling.text.length; at++) {
    if (foldedAt(text, start + at) !== foldedAt(spelling.text, at)) return false;
    const [seen, wanted] = [text[start + at], spelling.text[at]];
    if (!spelling.anyCase && seen !== wanted && !(seen === '+' && wanted === ' ')) return false;
  }
  return true;
}

function widened(text: string, matchStart: number, spelling: Spelling): { start: number; end: number } {
  const start =
    spelling.sharesBefore && BASE64_CHARACTER.test(text.charAt(matchStart - 1)) ? matchStart - 1 : matchStart;
  let end = matchStart + spelling.text.length;
  if (spelling.sharesAfter && BASE64_CHARACTER.test(text.charAt(end))) {
    end += 1 + (/^={0,2}/.exec(text.slice(end + 1, end + 3))?.[0].length ?? 0);
  }
  return { start, end };
}
