import { isJsonObject, type JsonObject } from '@veilrun/core';
import {
  entriesOf,
  isList,
  isObject,
  listOf,
  marked,
  markOf,
  member,
  type Mark,
  type Tracked,
} from '@veilrun/redaction';
import { Fault } from '../errors/fault';
import type { Budget } from './budget';
import { ENTRY_WORK } from './compare';
import { lengthOf } from './text';
import { dependingOn, shapeMark, type Value } from './value';

export type Key = string | number;

export interface Reader {
  readonly exactCase: boolean;
  readonly budget: Budget;
}

/** The one key among those that match in another case. The keys are data, so the error does not name them. */
export function onlyKey(keys: readonly string[]): string | undefined {
  if (keys.length < 2) return keys[0];
  throw new Fault('EVALUATION', 'The name is ambiguous: it matches more than one key when case is ignored.', {
    fix: 'Spell it exactly as the key is.',
  });
}

export function keysOf(object: JsonObject, budget: Budget): string[] {
  const keys = Object.keys(object);
  budget.tick(keys.length * ENTRY_WORK);
  return keys;
}

/** An object's own member, by the case rule. */
export function fieldOf(object: Value<JsonObject>, key: string, { exactCase, budget }: Reader): Tracked | undefined {
  let name: string | undefined = key;
  if (!Object.hasOwn(object.value, key)) {
    if (exactCase && object.role !== 'headers') return undefined;
    const wanted = key.toLowerCase();
    name = onlyKey(keysOf(object.value, budget).filter((known) => known.toLowerCase() === wanted));
  }
  const found = name === undefined ? undefined : member(object, name);
  const { marks } = object;
  const reachedByHiddenKey = marks?.kind === 'members' && (name !== key ? marks.keys : marks.keys?.has(key));
  return found && reachedByHiddenKey ? dependingOn(found, absenceMark(object)) : found;
}

/** The mark of the fact that a value lacks some member. */
export function absenceMark({ marks }: Tracked): Mark | undefined {
  if (marks?.kind !== 'members') return marks?.kind === 'whole' ? marks.mark : undefined;
  return marks.keys && markOf({ marks: { kind: 'members', members: new Map(), keys: marks.keys } });
}

export function sizeOf(tracked: Tracked, budget: Budget): Tracked | undefined {
  const { value } = tracked;
  if (typeof value === 'string') {
    budget.tick(value.length);
    return marked(lengthOf(value), markOf(tracked));
  }
  if (Array.isArray(value)) return marked(value.length, shapeMark(tracked));
  return isJsonObject(value) ? marked(keysOf(value, budget).length, absenceMark(tracked)) : undefined;
}

/** An object's entries as `[key, value]` lists. */
export function pairsOf(object: Tracked<JsonObject>, budget: Budget): Tracked[] {
  const pairs = entriesOf(object).map((entry) => dependingOn(listOf(entry), shapeMark(object)));
  budget.tick(pairs.length * ENTRY_WORK);
  return pairs;
}

/** A key, an index from either end, or one of `size` (or `length`), `first` and `last`. */
export function memberOf(parent: Value, key: Key, reader: Reader): Tracked | undefined {
  const object = isObject(parent) ? parent : undefined;
  const own = object && fieldOf(object, String(key), reader);
  if (own) return own;
  const name = typeof key === 'string' && !reader.exactCase ? key.toLowerCase() : key;
  if (name === 'size' || (name === 'length' && !object)) return sizeOf(parent, reader.budget);
  if (object) return name === 'first' ? pairsOf(object, reader.budget)[0] : undefined;
  if (!isList(parent)) return undefined;
  const index = name === 'first' ? 0 : name === 'last' ? -1 : /^-?\d+$/.test(String(name)) ? Number(name) : NaN;
  return member(parent, index < 0 ? parent.value.length + index : index);
}

/** As `memberOf`, with the shorthands of step results: `.value` and `.response`. */
export function readMember(parent: Value, key: Key, reader: Reader): Value | undefined {
  const found = memberOf(parent, key, reader);
  if (found && key === 'headers') return { ...found, role: 'headers' };
  if (found || !parent.role || parent.role === 'headers') return found;
  const name = reader.exactCase ? key : String(key).toLowerCase();
  const itself = { value: parent.value, marks: parent.marks };
  if (name === 'value' && !isObject(parent)) return itself;
  if (parent.role === 'result') return name === 'response' ? { ...itself, role: 'response' } : undefined;
  const body = member(parent, 'body');
  const hidden = body && absenceMark(body);
  return body && (memberOf(body, key, reader) ?? (hidden && marked(null, hidden)));
}
