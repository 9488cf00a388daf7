import { badInput, messageOf } from '@veilrun/core';
import { RE2JS } from 're2js';

/** Matching time grows with the size of the compiled pattern, and counted repeats multiply that size. */
const MAX_PROGRAM_SIZE = 5000;
/** Pattern size times text length: about a second of work at the very worst. */
const MAX_WORK = 50_000_000;

export interface Pattern {
  /** Text too long to be searched in good time does not match. */
  test(text: string): boolean;
  toString(): string;
}

/** RE2 does not backtrack, so an author's pattern cannot stall the server. Throws `BAD_USER_INPUT`, quoting no pattern. */
export function compilePattern(source: string, ignoreCase = false): Pattern {
  let pattern: RE2JS;
  try {
    pattern = RE2JS.compile(RE2JS.translateRegExp(source), ignoreCase ? RE2JS.CASE_INSENSITIVE : 0);
  } catch (error) {
    const cause = messageOf(error).replace(/^error parsing regexp: |: `.*/gs, '');
    throw badInput(`The pattern is not valid RE2, which has no look-around or back-references (${cause})`);
  }
  const size = pattern.programSize();
  if (size > MAX_PROGRAM_SIZE) throw badInput('The pattern is too large: use smaller counted repeats');
  return { test: (text) => text.length * size <= MAX_WORK && pattern.matcher(text).find(), toString: () => source };
}
