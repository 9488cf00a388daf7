import { badInput, messageOf } from '@veilrun/core';
import { RE2JS } from 're2js';

/** Matching time grows with the size of the compiled pattern, and counted repeats multiply that size. */
const MAX_PROGRAM_SIZE = 5000;
/** The size is known only after compiling, so this bounds the work of finding it out. */
const LONGEST_PATTERN = 2000;
/** The sizes of all the patterns of one agent. */
const MAX_TOTAL_SIZE = 50_000;
/** Ignoring case visits each character of a range. */
const FOLDING_COST = 10;
/** Pattern size times text length: about a second of work at the very worst. */
const MAX_WORK = 50_000_000;

export interface Pattern {
  /** Text too long to be searched in good time does not match. */
  test(text: string): boolean;
  toString(): string;
}

/** RE2 does not backtrack, so an author's pattern cannot stall the server. Throws `BAD_USER_INPUT`, quoting no pattern. */
export function compilePattern(source: string, ignoreCase = false): Pattern {
  return bounded(programOf(source, ignoreCase), source);
}

/** Compiles the patterns of one agent, each once, and no more of them when together they have grown too large. */
export class PatternCompiler {
  private readonly programs = new Map<string, RE2JS>();
  private total = 0;

  compile(source: string): Pattern {
    let program = this.programs.get(source);
    if (!program) {
      if (this.total > MAX_TOTAL_SIZE) {
        throw badInput(`The agent's patterns together are past the limit of ${MAX_TOTAL_SIZE} characters and repeats`);
      }
      this.total += Math.min(source.length, LONGEST_PATTERN) * (/\(\?[a-z]*i/i.test(source) ? FOLDING_COST : 1);
      program = programOf(source, false);
      this.total += Math.max(0, program.programSize() - source.length);
      this.programs.set(source, program);
    }
    return bounded(program, source);
  }
}

function programOf(source: string, ignoreCase: boolean): RE2JS {
  if (source.length > LONGEST_PATTERN) throw badInput(`The pattern is past the limit of ${LONGEST_PATTERN} characters`);
  try {
    return RE2JS.compile(RE2JS.translateRegExp(source), ignoreCase ? RE2JS.CASE_INSENSITIVE : 0);
  } catch (error) {
    const cause = messageOf(error).replace(/^error parsing regexp: |: `.*/gs, '');
    throw badInput(`The pattern is not valid RE2, which has no look-around or back-references (${cause})`);
  }
}

function bounded(program: RE2JS, source: string): Pattern {
  const size = program.programSize();
  if (size > MAX_PROGRAM_SIZE) throw badInput('The pattern is too large: use smaller counted repeats');
  return { test: (text) => text.length * size <= MAX_WORK && program.matcher(text).find(), toString: () => source };
}
