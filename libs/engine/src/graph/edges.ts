import type { CompiledEdge, CompiledStep } from '@veilrun/definition';
import type { RenderContext } from '@veilrun/expressions';
import { stepIndexOf } from '../scope/step-index';
import type { Frame } from './frame';

/** The steps whose edges into `step` were taken. */
export function takenEdges(frame: Frame, step: CompiledStep, contextFrom: (parent: string) => RenderContext): string[] {
  const taken = step.incoming.filter(
    (edge) => isOpen(frame, edge) && (edge.when?.holds(contextFrom(edge.from)) ?? true),
  );
  return [...new Set(taken.map((edge) => edge.from))];
}

function isOpen(frame: Frame, { from, branch }: CompiledEdge): boolean {
  const result = frame.resultOf(from);
  if (!result || stepIndexOf(frame.run.host.agent).steps.get(from)?.type === 'output') return false;
  return branch === undefined || branch === (frame.outcomes.get(from)?.branch ?? 'default');
}
