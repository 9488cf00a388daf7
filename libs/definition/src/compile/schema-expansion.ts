import { getOwn, isJsonObject, type Json, type JsonObject } from '@veilrun/core';
import { listOf, mapOf } from '../outline/outline';

const MOST_CHECKS_OF_ONE_VALUE = 1000;

/**
 * A `$ref` lets a small schema check one value without end, or twice as often at each level. This follows the keywords
 * that stay on the same value and says so, if either would happen.
 */
export function expansionFault(root: JsonObject): string | undefined {
  const counts = new Map<JsonObject, number>();
  const countChecks = (schema: Json | undefined): number => {
    if (!isJsonObject(schema)) return 0;
    const known = counts.get(schema);
    if (known !== undefined) return known;
    counts.set(schema, Infinity);
    const { allOf, anyOf, oneOf, not, if: test, then, else: otherwise, $ref } = schema;
    const inPlace = [...[allOf, anyOf, oneOf].flatMap(listOf), not, test, then, otherwise, targetOf($ref, root)];
    const count = inPlace.reduce((sum: number, inner) => sum + countChecks(inner), 1);
    counts.set(schema, count);
    return count;
  };
  const isCostly = (value: Json): boolean =>
    typeof value === 'object' &&
    value !== null &&
    (countChecks(value) > MOST_CHECKS_OF_ONE_VALUE || Object.values(value).some(isCostly));
  return isCostly(root)
    ? `its references are circular, or check one value more than ${MOST_CHECKS_OF_ONE_VALUE} times`
    : undefined;
}

function targetOf(reference: Json | undefined, root: JsonObject): Json | undefined {
  if (typeof reference !== 'string' || !/^#(?:\/|$)/.test(reference)) return undefined;
  const keys = decodeURIComponent(reference).split('/').slice(1);
  return keys.reduce(
    (inner: Json | undefined, key) => (Array.isArray(inner) ? inner[Number(key)] : getOwn(mapOf(inner), key)),
    root,
  );
}
