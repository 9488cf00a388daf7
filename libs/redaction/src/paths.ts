import type { Json } from '@veilrun/core';
import type { Mark } from './mark';
import { entriesOf, isList, isObject, itemsOf, listOf, markWhole, objectOf, type Tracked } from './tracked';

/** A key, an index (negative from the end), or null for any member. */
export type PathSegment = string | number | null;
export type Path = readonly PathSegment[];

/**
 * Marks what `path` leads to. Keys match in any case, and `first` and `last` match a list's ends, as in an expression.
 * A path that ends in `size` or `value` of a text or number marks that text or number.
 */
export function markPath<T extends Json>(tracked: Tracked<T>, path: Path, mark: Mark): Tracked<T> {
  const [segment, ...rest] = path;
  if (segment === undefined) return markWhole(tracked, mark);
  if (tracked.marks?.kind === 'whole' && !mark.secrets.length) return tracked;
  const whole: Tracked = tracked;
  if (isList(whole)) {
    const index = indexIn(whole.value.length, segment);
    const items = itemsOf(whole).map((item, at) =>
      segment === null || at === index ? markPath(item, rest, mark) : item,
    );
    return { value: tracked.value, marks: listOf(items).marks };
  }
  if (isObject(whole)) {
    const wanted = String(segment).toLowerCase();
    const entries = entriesOf(whole).map(
      ([key, item]) =>
        [key, segment === null || key.value.toLowerCase() === wanted ? markPath(item, rest, mark) : item] as const,
    );
    return { value: tracked.value, marks: objectOf(entries).marks };
  }
  return segment === 'size' || segment === 'value' ? markWhole(tracked, mark) : tracked;
}

function indexIn(length: number, segment: PathSegment): number {
  const index = segment === 'first' ? 0 : segment === 'last' ? -1 : Number(segment);
  return index < 0 ? length + index : index;
}
