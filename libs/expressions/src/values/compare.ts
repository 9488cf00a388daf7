import { getOwn, isJsonObject, type Json } from '@veilrun/core';
import type { Comparator } from '../syntax/tree';
import type { Budget } from './budget';
import { isNumeric, numberInText } from './numbers';
import { findText, textOf } from './text';
import { BLANK, EMPTY, isEmpty, isTruthy, type Value } from './value';

export function sameJson(left: Json, right: Json | undefined, budget: Budget): boolean {
  budget.tick(typeof left === 'string' ? left.length : 0);
  if (left === right || right === undefined) return left === right;
  if (isNumeric(left)) return isNumeric(right) && left <= right && left >= right;
  if (Array.isArray(left)) {
    return (
      Array.isArray(right) &&
      left.length === right.length &&
      left.every((item, at) => sameJson(item, right[at], budget))
    );
  }
  if (!isJsonObject(left) || !isJsonObject(right)) return false;
  const [entries, count] = [Object.entries(left), Object.keys(right).length];
  budget.tick(ENTRY_WORK * (entries.length + count));
  return entries.length === count && entries.every(([key, item]) => sameJson(item, getOwn(right, key), budget));
}

/** Listing an object's key costs about as much as reading this many characters. */
export const ENTRY_WORK = 16;

export function equals(left: Value, right: Value, budget: Budget): boolean {
  const [keyword, other] = left === BLANK || left === EMPTY ? [left, right] : [right, left];
  if (keyword !== BLANK && keyword !== EMPTY) return sameJson(left.value, right.value, budget);
  if (other === BLANK || other === EMPTY) return false;
  const { value } = other;
  budget.tick(budget.sizeOf(value));
  return keyword === EMPTY
    ? isEmpty(value)
    : !isTruthy(value) || isEmpty(typeof value === 'string' ? value.trim() : value);
}

/** Below, at or above zero for two numbers or two texts, and NaN for values that have no order. */
export function order(left: Json, right: Json): number {
  const comparable = isNumeric(left) ? isNumeric(right) : typeof left === 'string' && typeof right === 'string';
  if (!comparable || left === null || right === null) return NaN;
  return left < right ? -1 : left > right ? 1 : 0;
}

/** Headers and query strings hold numbers as text, so beside a number such text is ordered as one. */
function ordered(holds: (sign: number) => boolean): Comparison {
  const beside = (value: Json, other: Json): Json =>
    typeof value === 'string' && isNumeric(other) ? (numberInText(value) ?? null) : value;
  return ({ value: left }, { value: right }, budget) => {
    budget.tick((typeof left === 'string' ? left.length : 0) + (typeof right === 'string' ? right.length : 0));
    return holds(order(beside(left, right), beside(right, left)));
  };
}

function contains({ value: whole }: Value, { value: part }: Value, budget: Budget): boolean {
  if (!isTruthy(part)) return false;
  if (typeof whole === 'string') return findText(whole, textOf(part, budget), 0, budget) !== -1;
  if (Array.isArray(whole)) return whole.some((item) => sameJson(item, part, budget));
  return isJsonObject(whole) && typeof part === 'string' && Object.hasOwn(whole, part);
}

type Comparison = (left: Value, right: Value, budget: Budget) => boolean;

const differs: Comparison = (left, right, budget) => !equals(left, right, budget);

export const COMPARISONS: Readonly<Record<Comparator, Comparison>> = {
  '==': equals,
  '!=': differs,
  '<>': differs,
  '<': ordered((sign) => sign < 0),
  '<=': ordered((sign) => sign <= 0),
  '>': ordered((sign) => sign > 0),
  '>=': ordered((sign) => sign >= 0),
  contains,
};
