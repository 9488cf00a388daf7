import { isList, isObject, joinMarks, markOf, member, plain, type Mark } from '@veilrun/redaction';
import type { Expression, LoopHeader } from '../syntax/tree';
import { pairsOf } from '../values/members';
import { toInteger } from '../values/numbers';
import { isConfigured, NOTHING, shapeMark, type Value } from '../values/value';
import { compileExpression, compileRange } from './expression';
import { stateKey, type Frame } from './frame';

/** What a loop goes through. Items are made as they are reached, so a range takes no memory. */
export interface Items {
  readonly length: number;
  /** Set when how many there are, or which, is sensitive. */
  readonly mark: Mark | undefined;
  at(index: number): Value;
}

function compileCollection(collection: Expression, source: string): (frame: Frame) => Items {
  if (collection.type === 'range') {
    const bounds = compileRange(collection, source, false);
    return (frame) => {
      const { first, length, mark } = bounds(frame);
      return { length, mark, at: (index) => plain(first + index) };
    };
  }
  const evaluate = compileExpression(collection, source);
  return (frame) => {
    const value = evaluate(frame);
    const mark = shapeMark(value);
    if (isList(value)) {
      const configured = isConfigured(value);
      const at = (index: number): Value => {
        const item = member(value, index) ?? NOTHING;
        return configured ? { ...item, configured } : item;
      };
      return { length: value.value.length, mark, at };
    }
    const items = isObject(value)
      ? pairsOf(value, frame.budget)
      : typeof value.value === 'string' && value.value
        ? [value]
        : [];
    return { length: items.length, mark, at: (index) => items[index] ?? NOTHING };
  };
}

/** The collection with `offset`, `limit` and `reversed` applied. */
export function compileItems(
  { collection, name, offset, limit, reversed }: LoopHeader,
  source: string,
): (frame: Frame) => Items {
  const collect = compileCollection(collection, source);
  const key = stateKey('loop', name);
  const offsetOf = typeof offset === 'object' ? compileExpression(offset, source) : undefined;
  const limitOf = limit && compileExpression(limit, source);
  return (frame) => {
    const { positions, taints } = frame.state;
    const all = collect(frame);
    const skip: Value = offset === 'continue' ? plain(positions.get(key) ?? 0) : (offsetOf?.(frame) ?? NOTHING);
    const most = limitOf?.(frame) ?? NOTHING;
    const from = Math.max(0, toInteger(skip.value));
    const length = Math.max(0, Math.min(all.length - from, most.value === null ? Infinity : toInteger(most.value)));
    positions.set(key, from + length);
    const skipMark = offset === 'continue' ? taints.get(key) : markOf(skip);
    return {
      length,
      mark: joinMarks(all.mark, joinMarks(skipMark, markOf(most))),
      at: (index) => all.at(from + (reversed ? length - 1 - index : index)),
    };
  };
}
