import type { Limits } from '@veilrun/core';
import type { Sites } from '../analysis/sites';
import { invalidAt, type DocumentPath, type Problem } from '../diagnostics/diagnostic';
import { listOf, type Outline } from '../outline/outline';

/** Each of these costs far more to check than to write, so the size of the file alone does not bound the work. */
const MOST = { variables: 1000, triggers: 50, patterns: 500, references: 25_000 };

function excess(what: string, count: number, limit: number, path: DocumentPath): Problem[] {
  return count > limit ? [invalidAt(path, `The agent has ${count} ${what}, past the limit of ${limit} ${what}.`)] : [];
}

export function outlineSizeProblems({ steps, variables, written }: Outline, limits: Limits): Problem[] {
  return [
    ...excess('steps', steps.length, limits.steps, steps[limits.steps]?.path ?? []),
    ...excess('variables', Object.keys(variables).length, MOST.variables, ['variables']),
    ...excess('triggers', listOf(written.triggers).length, MOST.triggers, ['triggers']),
  ];
}

export function templateSizeProblems({ all, patterns }: Sites): Problem[] {
  const references = all.reduce((sum, { analysis }) => sum + analysis.references.length, 0);
  return [
    ...excess('references', references, MOST.references, ['steps']),
    ...excess('patterns', patterns.length, MOST.patterns, ['steps']),
  ];
}
