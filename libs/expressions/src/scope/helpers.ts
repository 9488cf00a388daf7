import { randomUUID } from 'node:crypto';
import { plain } from '@veilrun/redaction';
import { Fault } from '../errors/fault';
import { toJsonText } from '../filters/json';
import type { Budget } from '../values/budget';
import { toNumber } from '../values/numbers';
import { NOTHING, type Value } from '../values/value';

export interface Helper {
  readonly name: string;
  readonly parameters: readonly string[];
  readonly arity: readonly [least: number, most: number];
  readonly type: string;
  readonly description: string;
  /** Set where the helper places marks itself. Any other result is marked whole if an argument has a mark. */
  readonly keepsMarks?: boolean;
  call(args: readonly Value[], budget: Budget): Value;
}

function clock(name: string, description: string): Helper {
  return {
    name,
    parameters: [],
    arity: [0, 0],
    type: 'string',
    description,
    call: () => plain(new Date().toISOString()),
  };
}

function bounds(
  [min, max]: readonly Value[],
  round: { low(n: number): number; high(n: number): number },
): [number, number] {
  const low = round.low(Number(toNumber(min?.value)));
  const high = round.high(max ? Number(toNumber(max.value)) : 1);
  if (low <= high && Number.isFinite(high - low)) return [low, high];
  throw new Fault('EVALUATION', 'No random number lies between min and max.');
}

const helpers: readonly Helper[] = [
  clock('currentDateTime', 'The date and time, in ISO 8601.'),
  clock('date', 'The date and time, in ISO 8601.'),
  clock('now', 'The same as date().'),
  {
    name: 'timestamp',
    parameters: [],
    arity: [0, 0],
    type: 'integer',
    description: 'Milliseconds since 1970.',
    call: () => plain(Date.now()),
  },
  {
    name: 'uuid',
    parameters: [],
    arity: [0, 0],
    type: 'string',
    description: 'A random version 4 UUID.',
    call: () => plain(randomUUID()),
  },
  {
    name: 'random',
    parameters: ['min', 'max'],
    arity: [0, 2],
    type: 'number',
    description: 'A random number from min to max.',
    call(args) {
      const [low, high] = bounds(args, { low: Number, high: Number });
      return plain(low + Math.random() * (high - low));
    },
  },
  {
    name: 'randomInt',
    parameters: ['min', 'max'],
    arity: [2, 2],
    type: 'integer',
    description: 'A random integer from min to max, both included.',
    call(args) {
      const [low, high] = bounds(args, { low: Math.ceil, high: Math.floor });
      return plain(low + Math.floor(Math.random() * (high - low + 1)));
    },
  },
  {
    name: 'stringify',
    parameters: ['value'],
    arity: [1, 1],
    type: 'string',
    description: 'The value as JSON text.',
    keepsMarks: true,
    call: ([value = NOTHING], budget) => toJsonText(value, 0, budget),
  },
];

export const HELPER_TABLE: ReadonlyMap<string, Helper> = new Map(helpers.map((helper) => [helper.name, helper]));

/** The helper that a path such as `Helpers.uuid` or `habits.function.uuid` names, in any case. */
export function helperAt(keys: readonly string[]): Helper | undefined {
  const path = keys.join('.').toLowerCase();
  return helpers.find(({ name }) =>
    [`helpers.${name}`, `habits.function.${name}`].some((known) => known.toLowerCase() === path),
  );
}
