import { getOwn, isJsonObject, type Json, type JsonObject } from '@veilrun/core';

/** Keys and indexes from the top of the agent's file. */
export type Path = readonly (string | number)[];

export function valueAt(root: Json | undefined, path: Path): Json | undefined {
  return path.reduce<Json | undefined>((value, key) => {
    if (Array.isArray(value)) return typeof key === 'number' ? value[key] : undefined;
    return isJsonObject(value) ? getOwn(value, String(key)) : undefined;
  }, root);
}

/** As diagnostics write it: `with.branches[0].when`. */
export function pathText(path: Path): string {
  return path.map((key, at) => (typeof key === 'number' ? `[${key}]` : at ? `.${key}` : key)).join('');
}

export function startsWith(path: Path, prefix: Path): boolean {
  return prefix.every((key, at) => path[at] === key);
}

// A draft may hold anything anywhere, so each reader says what it expects.
export const mapOf = (value: Json | undefined): JsonObject => (isJsonObject(value) ? value : {});
export const listOf = (value: Json | undefined): Json[] => (Array.isArray(value) ? value : []);
export const textOf = (value: Json | undefined): string =>
  value === undefined || typeof value === 'object' ? '' : String(value);

/** `base`, or else the first of `base 2`, `base 3`, ... that is free. */
export function freeName(base: string, isTaken: (name: string) => boolean, separator = ' '): string {
  let name = base;
  for (let count = 2; isTaken(name); count++) name = `${base}${separator}${count}`;
  return name;
}
