import { isJsonObject, type Json } from '@veilrun/core';

/** Editors save headers and queries as rows of `{ key, value }`, often with a blank last one. Anything else is left as it is. */
export function mapOfRows(written: Json | undefined): Json | undefined {
  if (!Array.isArray(written)) return written;
  const map = new Map<string, Json>();
  for (const row of written) {
    if (!isJsonObject(row)) return written;
    const key = row.key ?? row.name;
    if (key === '' || row.enabled === false || row.disabled === true) continue;
    if (typeof key !== 'string' || map.has(key)) return written;
    map.set(key, row.value ?? '');
  }
  return Object.fromEntries(map);
}
