import { Fault } from '../errors/fault';
import { TemplateError } from '../errors/template-error';
import { parseCondition, parseTemplate, type Parsed } from '../syntax/parse';
import { mayBeTemplate, type Extent } from '../syntax/tree';
import type { Reference } from './reference';
import { ReferenceFinder } from './reference-finder';

export interface Analysis {
  /** Every error, in the order of the source. */
  readonly errors: TemplateError[];
  /** Found in every part that parses, whatever errors the rest has. */
  readonly references: Reference[];
  /** Each `{{ }}` and `{% %}`, delimiters included. A condition is one placeholder. */
  readonly placeholders: Extent[];
}

export function analyzeTemplate(source: string): Analysis {
  if (!mayBeTemplate(source)) return { errors: [], references: [], placeholders: [] };
  return analyze(source, parseTemplate(source), (finder, tree) => finder.visitBlock(tree));
}

export function analyzeCondition(source: string): Analysis {
  return analyze(source, parseCondition(source), (finder, tree) => finder.visitTest(tree));
}

function analyze<T>(source: string, parsed: Parsed<T>, visit: (finder: ReferenceFinder, tree: T) => void): Analysis {
  const finder = new ReferenceFinder();
  const faults = [...parsed.faults];
  try {
    visit(finder, parsed.tree);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    faults.push(error);
  }
  return {
    errors: faults.map((fault) => new TemplateError(fault, source)),
    references: finder.references,
    placeholders: [...parsed.placeholders],
  };
}
