import { Text } from '@codemirror/state';

import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { request } from '../../api/client';
import { graphql } from '../../generated';
import type { ValidateDraftQuery } from '../../generated/graphql';
import type { Step } from '../document/parse';
import { pathText, startsWith, type Path } from '../document/paths';
import { useSettled } from '../expressions/settled';

const ValidateDraft = graphql(`
  query ValidateDraft($source: String!) {
    validateAgent(source: $source) {
      severity
      message
      fix
      step
      field
      line
      column
      endLine
      endColumn
    }
  }
`);

export type Problem = ValidateDraftQuery['validateAgent'][number] & {
  /** Offsets in the text that was checked, and what stands there. */
  from: number;
  to: number;
  excerpt: string;
};

export interface Checked {
  /** The text that the problems were found in. It trails the draft by a moment. */
  text: string | undefined;
  problems: Problem[];
  error?: Error | null;
}

async function check(source: string, signal: AbortSignal): Promise<Checked> {
  const { validateAgent } = await request(ValidateDraft, { source }, signal);
  const lines = Text.of(source.split('\n'));
  const offset = (line: number, column: number): number =>
    Math.min(lines.line(Math.min(line, lines.lines)).from + column - 1, source.length);
  const problems = validateAgent.map((problem) => {
    const from = offset(problem.line ?? 1, problem.column ?? 1);
    const to = problem.endLine ? Math.max(from, offset(problem.endLine, problem.endColumn ?? 1)) : from;
    return { ...problem, from, to, excerpt: source.slice(from, to) };
  });
  return { text: source, problems };
}

const UNCHECKED: Checked = { text: undefined, problems: [] };

export function useChecked(text: string): Checked {
  const source = useSettled(text, 300);
  const { data = UNCHECKED, error } = useQuery({
    queryKey: ['problems', source],
    queryFn: ({ signal }) => check(source, signal),
    placeholderData: keepPreviousData,
    gcTime: 0,
  });
  return error ? { ...data, error } : data;
}

export const isError = ({ severity }: Problem): boolean => severity === 'ERROR';

/** The problems at `path` or below it. `step` is the step that the path lies in, if any. */
export function problemsUnder(problems: Problem[], path: Path, step: Step | undefined): Problem[] {
  const inStep = step && startsWith(path, step.path) ? step : undefined;
  const wanted = pathText(path.slice(inStep?.path.length));
  return problems.filter(
    ({ step: key, field }) =>
      (key ?? undefined) === inStep?.key && field?.startsWith(wanted) && /^(?:$|[.[])/.test(field.slice(wanted.length)),
  );
}
