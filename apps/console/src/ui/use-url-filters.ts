import { useSearchParams } from 'react-router';

export interface UrlFilters<Name extends string> {
  /** Only those that are set. */
  filters: Partial<Record<Name, string>>;
  /** An empty value removes a filter. */
  setFilters(changes: Partial<Record<Name, string | null>>): void;
  clear(): void;
  active: boolean;
}

/** Filters live in the address, so that a search can be shared, bookmarked and returned to. */
export function useUrlFilters<Name extends string>(names: readonly Name[]): UrlFilters<Name> {
  const [params, setParams] = useSearchParams();
  const entries = names.map((name) => [name, params.get(name)]).filter(([, value]) => value);
  const setFilters = (changes: Record<string, string | null | undefined>): void => {
    // The address itself is read, since a delayed change must not undo one made in the meantime.
    const next = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(changes)) {
      if (value) next.set(name, value);
      else next.delete(name);
    }
    setParams(next, { replace: true });
  };
  return {
    filters: Object.fromEntries(entries) as Partial<Record<Name, string>>,
    setFilters,
    clear: () => setFilters(Object.fromEntries(names.map((name) => [name, null]))),
    active: entries.length > 0,
  };
}
