import type { Json } from '@veilrun/core';
import { DAY_MS, instantOf } from './zone';

const MAX_DATE_LENGTH = 100;
/** A little inside what `Date` holds, so that a zone's offset can be added. */
const MAX_INSTANT = 8.64e15 - 3 * DAY_MS;

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))?$/i;
/** `Date.parse` alone finds a date in almost any text that has a digit. */
const LOOKS_LIKE_DATE = /\d[-/]\d+[-/]\d|\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.*\d/i;
const HAS_ZONE = /\d:\d\d(?:\.\d+)?\s*(?:[ap]m\s*)?(?:z\b|[-+]\d)|\b(?:utc?|gmt|[ecmp][sd]t)\b/i;

/** Milliseconds since 1970. Text that names no zone is a time on the clocks of `zone`. */
export function parseDate(value: Json, zone: string): number | undefined {
  let instant = NaN;
  if (typeof value === 'number') instant = fromTimestamp(value);
  else if (typeof value === 'string' && value.length <= MAX_DATE_LENGTH) instant = parseText(value.trim(), zone);
  return Math.abs(instant) <= MAX_INSTANT ? instant : undefined;
}

function parseText(text: string, zone: string): number {
  if (/^(?:now|today)$/i.test(text)) return Date.now();
  if (/^\d+$/.test(text)) return fromTimestamp(Number(text));
  if (!LOOKS_LIKE_DATE.test(text)) return NaN;
  const plain = text.replace(/(?<=\d)(?:st|nd|rd|th)\b/, '').replace(/(?<=\d)(?=[ap]m\b)/i, ' ');
  if (HAS_ZONE.test(plain)) return Date.parse(plain);
  const [, day, time = '00:00'] = ISO.exec(plain) ?? [];
  const wallClock = Date.parse(day ? `${day}T${time}Z` : `${plain} UTC`);
  return Math.abs(wallClock) <= MAX_INSTANT ? instantOf(zone, wallClock) : NaN;
}

/** Liquid counts seconds. A count that would be past the year 5000 is of milliseconds, as `Helpers.timestamp()` gives. */
function fromTimestamp(count: number): number {
  return Math.round(Math.abs(count) < 1e11 ? count * 1000 : count);
}
