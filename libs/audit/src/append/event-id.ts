import { v7 } from 'uuid';

const MAX_UUID_TIME = 2 ** 48 - 1;
let counter = 0;

/** Ids sort by `at`, and within a millisecond in the order that this process made them. */
export function newEventId(at: Date): string {
  counter = (counter + 1) % 2 ** 31;
  return v7({ msecs: at.getTime(), seq: counter });
}

/** Sorts after the id of every event before `milliseconds`, and before all others. */
export function firstIdAt(milliseconds: number): string {
  const time = Math.min(Math.max(milliseconds, 0), MAX_UUID_TIME).toString(16).padStart(12, '0');
  return `${time.slice(0, 8)}-${time.slice(8)}-0000-0000-000000000000`;
}
