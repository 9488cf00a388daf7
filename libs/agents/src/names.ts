import { badInput } from '@veilrun/core';

const MAX_NAME_LENGTH = 200;
/** Control characters, and surrogates that are not in a pair. */
const UNFIT = /[\p{Cc}\p{Cs}]/u;

/** Anything else names nothing, and may hold what Postgres refuses. */
export function isName(text: string): boolean {
  return text.length > 0 && text.length <= MAX_NAME_LENGTH && !UNFIT.test(text);
}

export function assertName(text: string, field: string): void {
  if (!isName(text)) throw badInput(`${field} must be 1 to ${MAX_NAME_LENGTH} characters, with no control characters.`);
}

/** The shape of a cursor that holds a name. */
export const NAME_CURSOR = /^[^\p{Cc}]+$/u;

/** Text for a column that is only searched. */
export function searchable(text: string): string {
  return text.replace(new RegExp(UNFIT, 'gu'), ' ');
}
