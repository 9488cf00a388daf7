import { badInput, getOwn, type Json, type JsonObject } from '@veilrun/core';
import { SENSITIVE, type Span } from '../mark';
import { rewriteMarks, type MarkRules } from '../rewrite-marks';
import { addSpans, entriesOf, isList, isObject, isText, itemsOf, listOf, markWhole, objectOf } from '../tracked';
import type { Tracked } from '../tracked';
import { isCardNumber } from './cards';
import { findNamedValues } from './named-text';
import { schemeLength, SensitiveNames } from './names';
import { patternFinder } from './patterns';
import { SHAPES, type Finder } from './shapes';

export const DETECTOR_NAMES: readonly string[] = ['names', ...Object.keys(SHAPES)];

export interface DetectorSettings {
  /** Further key names whose values are sensitive. */
  readonly names: readonly string[];
  /** Further shapes, as RE2 patterns. */
  readonly patterns: readonly string[];
  /** Built-in detectors to turn off, from `DETECTOR_NAMES`. */
  readonly disabled: readonly string[];
}

const MAX_NAMES = 200;
const MAX_PATTERNS = 20;
/** No built-in shape or named value fits in less, and most keys are shorter. */
const SHORTEST_FIND = 8;
const NOTHING: readonly Span[] = [];

/** Finds sensitive values by the name that they stand under and by their shape. */
export class Detectors {
  static readonly standard = new Detectors({ names: [], patterns: [], disabled: [] });

  private readonly names: SensitiveNames;
  private readonly builtIn: readonly Finder[];
  private readonly patterns: readonly Finder[];
  private readonly rules: MarkRules;

  /** Throws `BAD_USER_INPUT` for settings that cannot be used. */
  constructor({ names, patterns, disabled }: DetectorSettings) {
    const unknown = disabled.find((name) => !DETECTOR_NAMES.includes(name));
    if (unknown !== undefined)
      throw badInput(`There is no detector ${unknown}. They are: ${DETECTOR_NAMES.join(', ')}.`);
    if (names.length > MAX_NAMES) throw badInput(`An account can add at most ${MAX_NAMES} names.`);
    if (patterns.length > MAX_PATTERNS) throw badInput(`An account can add at most ${MAX_PATTERNS} patterns.`);
    this.names = new SensitiveNames(names, !disabled.includes('names'));
    this.patterns = patterns.map(patternFinder);
    this.builtIn = [
      (text) => findNamedValues(text, this.names),
      ...Object.entries(SHAPES).flatMap(([name, find]) => (disabled.includes(name) ? [] : [find])),
    ];
    const findsCards = !disabled.includes('card');
    this.rules = {
      text: (text) => this.findIn(text),
      number: (value, marks) => {
        const isCard = findsCards && value >= 1e12 && isCardNumber(String(value));
        return isCard || this.patterns.some((find) => find(String(value)).length)
          ? { kind: 'whole', mark: SENSITIVE }
          : marks;
      },
      member: (key, value, marks, parent) =>
        this.isSensitiveMember(key, parent) ? markNamed({ value, marks }, key).marks : marks,
    };
  }

  isSensitiveName(name: string): boolean {
    return this.names.has(name);
  }

  detect<T extends Json>(tracked: Tracked<T>): Tracked<T> {
    return rewriteMarks(tracked, this.rules);
  }

  /** Services also list headers and settings as `{ name, value }` pairs, and `pass` is a password only beside `user`. */
  isSensitiveMember(key: string, parent: JsonObject): boolean {
    if (key === 'pass' && ('user' in parent || 'username' in parent)) return this.names.has('password');
    if (key !== 'value') return this.names.has(key);
    const name = getOwn(parent, 'name') ?? getOwn(parent, 'key');
    return typeof name === 'string' && this.names.has(name);
  }

  private findIn(text: string): readonly Span[] {
    let found = NOTHING;
    for (const finders of [text.length < SHORTEST_FIND ? [] : this.builtIn, this.patterns]) {
      for (const find of finders) {
        const stretches = find(text);
        if (stretches.length) found = found.concat(stretches.map((stretch) => ({ ...stretch, mark: SENSITIVE })));
      }
    }
    return found;
  }
}

/** Marks each leaf, so the shape stays readable. Null, a flag and empty text hide nothing and are left as they are. */
function markNamed(tracked: Tracked, name?: string): Tracked {
  const { value, marks } = tracked;
  if (marks?.kind === 'whole' || value === null || value === '' || typeof value === 'boolean') return tracked;
  if (isText(tracked)) {
    const start = schemeLength(tracked.value, name);
    return start < tracked.value.length
      ? addSpans(tracked, [{ start, end: tracked.value.length, mark: SENSITIVE }])
      : tracked;
  }
  if (isList(tracked)) return listOf(itemsOf(tracked).map((item) => markNamed(item, name)));
  if (isObject(tracked)) return objectOf(entriesOf(tracked).map(([key, item]) => [key, markNamed(item)]));
  return markWhole(tracked, SENSITIVE);
}
