import { badInput, messageOf } from '@veilrun/core';
import { RE2JS } from 're2js';
import type { Finder, Stretch } from './shapes';

/** Matching time grows with the size of the compiled pattern, and counted repeats multiply that size. */
const MAX_PROGRAM_SIZE = 500;
/** Each search is linear, but a pattern can make every one of them read to the end. */
const MAX_SEARCH_MS = 250;

/** RE2 does not backtrack, so an account's pattern cannot stall the server. */
export function patternFinder(source: string): Finder {
  const pattern = compile(source);
  return (text) => {
    const found: Stretch[] = [];
    const deadline = performance.now() + MAX_SEARCH_MS;
    for (const matcher = pattern.matcher(text); matcher.find();) {
      const late = performance.now() > deadline;
      // Out of time, the rest is hidden unread, which errs on the safe side.
      if (late || matcher.end() > matcher.start())
        found.push({ start: matcher.start(), end: late ? text.length : matcher.end() });
      if (late) break;
    }
    return found;
  };
}

function compile(source: string): RE2JS {
  let pattern: RE2JS;
  try {
    pattern = RE2JS.compile(source);
  } catch (error) {
    throw badInput(
      `The pattern ${source} is not valid RE2, which has no look-around or back-references: ${messageOf(error)}.`,
    );
  }
  if (pattern.programSize() > MAX_PROGRAM_SIZE)
    throw badInput(`The pattern ${source} is too large. Use smaller counted repeats.`);
  if (pattern.matches('')) throw badInput(`The pattern ${source} matches empty text.`);
  return pattern;
}
