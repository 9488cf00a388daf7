import { lazyBag, type Bag } from '@veilrun/expressions';
import type { Path, Scrubber, Tracked } from '@veilrun/redaction';
import type { DataSource } from '../ports/host';
import { markMember } from './marking';

export function dataSourceOf(entries: ReadonlyMap<string, Tracked>): DataSource {
  return lazyBag(
    () => entries.keys(),
    (key) => entries.get(key),
  );
}

/** Account or user data as a run sees it. Each entry is marked, and becomes known to the scrubber, when first read. */
export function dataBag(source: DataSource, paths: readonly Path[], scrubber: Scrubber): Bag {
  const read = new Map<string, Tracked | undefined>();
  const get = (key: string): Tracked | undefined => {
    if (!read.has(key)) {
      const value = source.get(key);
      read.set(key, value && markMember(key, value, paths, scrubber));
    }
    return read.get(key);
  };
  return lazyBag(
    () => source.keys(),
    get,
    (lowerCaseKey) => source.keysLike(lowerCaseKey),
  );
}
