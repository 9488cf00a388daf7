import { isJsonObject, toText, type Json } from '@veilrun/core';
import type { Operator } from '../schema/test';
import { compilePattern } from './pattern';

type Compare = (left: Json, right: Json, ignoreCase: boolean) => boolean;

function numberIn(value: Json): number | bigint | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  if (typeof value !== 'string' || value.length > 1000) return undefined;
  if (/^-?\d+$/.test(value)) return BigInt(value);
  return /^-?\d*\.\d+$/.test(value) ? Number(value) : undefined;
}

function textOf(value: Json, ignoreCase: boolean): string {
  return ignoreCase ? toText(value).toLowerCase() : toText(value);
}

/** Negative, zero or positive, and NaN when one side is a number and the other is not. */
function order(left: Json, right: Json, ignoreCase: boolean): number {
  const numbers = [numberIn(left), numberIn(right)];
  const [a, b] = numbers.every((one) => one === undefined)
    ? [textOf(left, ignoreCase), textOf(right, ignoreCase)]
    : numbers;
  if (a === undefined || b === undefined) return NaN;
  return a < b ? -1 : a > b ? 1 : 0;
}

/** A number equals the text that spells it, but two texts are never read as numbers: "007" is not "7". */
const equals: Compare = (left, right, ignoreCase) => {
  if (left === null || right === null) return left === right;
  const hasNumber = [left, right].some((side) => typeof side === 'number' || typeof side === 'bigint');
  return hasNumber ? order(left, right, ignoreCase) === 0 : textOf(left, ignoreCase) === textOf(right, ignoreCase);
};

const identical: Compare = (left, right, ignoreCase) => typeof left === typeof right && equals(left, right, ignoreCase);

const contains: Compare = (left, right, ignoreCase) =>
  Array.isArray(left)
    ? left.some((item) => equals(item, right, ignoreCase))
    : textOf(left, ignoreCase).includes(textOf(right, ignoreCase));

const isEmpty: Compare = (left) =>
  left === null || left === '' || ((Array.isArray(left) || isJsonObject(left)) && Object.keys(left).length === 0);

function not(compare: Compare): Compare {
  return (...sides) => !compare(...sides);
}

export const COMPARISONS: Readonly<Record<Operator, Compare>> = {
  equals,
  notEquals: not(equals),
  identical,
  notIdentical: not(identical),
  greaterThan: (...sides) => order(...sides) > 0,
  greaterThanOrEqual: (...sides) => order(...sides) >= 0,
  lessThan: (...sides) => order(...sides) < 0,
  lessThanOrEqual: (...sides) => order(...sides) <= 0,
  contains,
  notContains: not(contains),
  startsWith: (left, right, ignoreCase) => textOf(left, ignoreCase).startsWith(textOf(right, ignoreCase)),
  endsWith: (left, right, ignoreCase) => textOf(left, ignoreCase).endsWith(textOf(right, ignoreCase)),
  regex: (left, right, ignoreCase) => compilePattern(toText(right), ignoreCase).test(toText(left)),
  isEmpty,
  isNotEmpty: not(isEmpty),
  isNull: (left) => left === null,
  isNotNull: (left) => left !== null,
  isTruthy: (left) => Boolean(left),
};
