import type { Path } from '@veilrun/redaction';

export function stepKey(name: string): string {
  return name.trim().replaceAll(' ', '_');
}

/** Whether `key` may be a step's key. */
export function isName(key: string): boolean {
  return /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}\p{Join_Control}_-]*$/u.test(key.normalize());
}

export function slugOf(name: string): string {
  const words = name.toLowerCase().match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? [];
  return [...words.join('-')].slice(0, 100).join('');
}

/** Finds by name as expressions do: an exact match, or else one in another case. */
export class NameIndex<T> {
  private readonly exact = new Map<string, T>();
  private readonly folded = new Map<string, T>();

  constructor(entries: Iterable<readonly [string, T]> = []) {
    for (const [name, value] of entries) this.add(name, value);
  }

  /** The first of two with one name stays. */
  add(name: string, value: T): void {
    if (!this.exact.has(name)) this.exact.set(name, value);
    if (!this.folded.has(name.toLowerCase())) this.folded.set(name.toLowerCase(), value);
  }

  find(name: string, exactCase = false): T | undefined {
    return this.exact.get(name) ?? (exactCase ? undefined : this.folded.get(name.toLowerCase()));
  }

  names(): string[] {
    return [...this.exact.keys()];
  }
}

export function indexOfNames(names: readonly string[]): NameIndex<string> {
  return new NameIndex(names.map((name) => [name, name]));
}

const SEGMENT = /(?:^|\.)([^.[\]{}]+)|\[(?:(-?\d+|\*)|"([^"]*)"|'([^']*)')\]/gy;

/** Reads `body.items[0].id`. `*` is any member. Undefined if it is no path. */
export function parsePath(text: string): Path | undefined {
  const matches = [...text.trim().matchAll(SEGMENT)];
  if (matches.map(([whole]) => whole).join('') !== text.trim()) return undefined;
  return matches.map(([, name, index, double, single]) => {
    const bare = name ?? index;
    if (bare === undefined) return double ?? single ?? '';
    return bare === '*' ? null : /^(?:0|-?[1-9]\d{0,8})$/.test(bare) ? Number(bare) : bare;
  });
}

/** A path in a step's result, which may start with `response.`. */
export function parseResultPath(text: string): Path | undefined {
  const path = parsePath(text);
  return path?.[0] === 'response' ? path.slice(1) : path;
}
