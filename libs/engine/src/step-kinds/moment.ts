import type { Json } from '@veilrun/core';
import { CronDate } from 'croner';

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)?)? ?(Z|[+-]\d\d:?\d\d)?$/;
/** As seconds this is in the year 5138, and as milliseconds in 1973. */
const SECONDS_END = 1e11;

/** Milliseconds since 1970 for a Unix time or an ISO 8601 one. One with no offset is in `timeZone`, never the server's. */
export function parseMoment(value: Json | undefined, timeZone: string): number | undefined {
  if (typeof value === 'number') return value < SECONDS_END ? value * 1000 : value;
  const [, date, time = '00:00', seconds = ':00', offset] = (typeof value === 'string' && ISO.exec(value.trim())) || [];
  const moment = Date.parse(`${date}T${time}${seconds}${offset ?? 'Z'}`);
  if (Number.isNaN(moment)) return undefined;
  return offset ? moment : new CronDate(`${date}T${time}${seconds}`, timeZone).getTime();
}
