import type { JsonObject } from '@veilrun/core';
import { entriesOf, member, objectOf, type Tracked } from '@veilrun/redaction';

/** Named values that are read one at a time, so that a lookup costs the same however many there are. */
export interface Bag {
  get(key: string): Tracked | undefined;
  keys(): Iterable<string>;
  /** The keys that equal `lowerCaseKey` when case is ignored. */
  keysLike(lowerCaseKey: string): readonly string[];
  /** All of it as one object, for `{{ Variables }}` and the like. */
  whole(): Tracked<JsonObject>;
}

export function indexByLowerCase(keys: Iterable<string>): Map<string, string[]> {
  const index = new Map<string, string[]>();
  for (const key of keys) index.set(key.toLowerCase(), [...(index.get(key.toLowerCase()) ?? []), key]);
  return index;
}

/** A bag with a fixed set of keys, whose values are fetched when read. `keysLike` is for a caller that has an index. */
export function lazyBag(keys: Bag['keys'], get: Bag['get'], keysLike?: Bag['keysLike']): Bag {
  let index: Map<string, string[]> | undefined;
  return {
    get,
    keys,
    keysLike: keysLike ?? ((lowerCaseKey) => (index ??= indexByLowerCase(keys())).get(lowerCaseKey) ?? []),
    whole: () =>
      objectOf(
        [...keys()].flatMap((key) => {
          const value = get(key);
          return value ? [[key, value] as const] : [];
        }),
      ),
  };
}

export function bagOf(object: Tracked<JsonObject>): Bag {
  const bag = lazyBag(
    () => entriesOf(object).map(([key]) => key.value),
    (key) => member(object, key),
  );
  bag.whole = () => object;
  return bag;
}

export const EMPTY_BAG: Bag = bagOf(objectOf([]));
