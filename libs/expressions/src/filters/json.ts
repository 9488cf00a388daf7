import { stringifyJson, type Json } from '@veilrun/core';
import { asJsonText, marked } from '@veilrun/redaction';
import type { Budget } from '../values/budget';
import type { Value } from '../values/value';

/** JSON text in which only the sensitive leaves are marked. */
export function toJsonText(input: Value, indent: number, budget: Budget): Value<string> {
  const { value, marks } = input;
  budget.allow(budget.sizeOf(value) + (indent ? indent * levelsIn(value, 0) : 0));
  const text = marks?.kind === 'whole' ? marked(stringifyJson(value, indent), marks.mark) : asJsonText(input, indent);
  return { ...text, encoded: 'json' };
}

/** The levels of indentation on all the lines of a value. */
function levelsIn(value: Json, depth: number): number {
  if (typeof value !== 'object' || value === null) return depth;
  return Object.values(value).reduce<number>((sum, item) => sum + levelsIn(item, depth + 1), 2 * depth);
}
