import type { Json, JsonObject } from '@veilrun/core';
import type { Span } from './mark';
import { addSpans, spansOf, type Marks, type Tracked } from './tracked';

export interface MarkRules {
  /** Further sensitive stretches in a string or a key. */
  text(text: string, isLeaf: boolean): readonly Span[];
  number(value: number | bigint, marks: Marks | undefined): Marks | undefined;
  /** A chance to mark a member by its key or its siblings, before the rules look inside it. */
  member?(key: string, value: Json, marks: Marks | undefined, parent: JsonObject): Marks | undefined;
  /** Looks inside a value that is marked as a whole, which the other rules leave alone. */
  whole?(value: Json, marks: Marks & { kind: 'whole' }): Marks;
}

/** Walks a value once and adds marks. It allocates only where something is found. */
export function rewriteMarks<T extends Json>(tracked: Tracked<T>, rules: MarkRules): Tracked<T> {
  const marks = visit(tracked.value, tracked.marks, rules);
  return marks === tracked.marks ? tracked : { value: tracked.value, marks };
}

function visit(value: Json, marks: Marks | undefined, rules: MarkRules): Marks | undefined {
  if (marks?.kind === 'whole') return rules.whole?.(value, marks) ?? marks;
  if (typeof value === 'string') {
    const text = { value, marks };
    return addSpans(text, rules.text(value, true)).marks;
  }
  if (typeof value === 'number' || typeof value === 'bigint') return rules.number(value, marks);
  if (typeof value !== 'object' || value === null) return marks;

  const before = marks?.kind === 'members' ? marks : undefined;
  let members: Map<string, Marks> | undefined;
  let keys: Map<string, readonly Span[]> | undefined;
  if (Array.isArray(value)) {
    value.forEach((item, index) => {
      const known = before?.members.get(String(index));
      const found = visit(item, known, rules);
      if (found && found !== known) (members ??= new Map(before?.members)).set(String(index), found);
    });
  } else {
    for (const key of Object.keys(value)) {
      const item = value[key] ?? null;
      const known = before?.members.get(key);
      const found = visit(item, rules.member?.(key, item, known, value) ?? known, rules);
      if (found && found !== known) (members ??= new Map(before?.members)).set(key, found);
      const knownInKey = before?.keys?.get(key) ?? [];
      const foundInKey = rules.text(key, false);
      if (foundInKey.length) {
        const merged = addSpans({ value: key, marks: { kind: 'text', spans: knownInKey } }, foundInKey);
        (keys ??= new Map(before?.keys)).set(key, spansOf(merged));
      }
    }
  }
  if (!members && !keys) return marks;
  return { kind: 'members', members: members ?? before?.members ?? new Map(), keys: keys ?? before?.keys };
}
