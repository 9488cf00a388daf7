import type { CompiledAgent, CompiledGraph, CompiledStep } from '@veilrun/definition';
import { indexByLowerCase } from '@veilrun/expressions';

/** An agent's names, worked out once, so that a lookup does not grow with the number of steps. */
export interface StepIndex {
  readonly steps: ReadonlyMap<string, CompiledStep>;
  /** The steps that have an `outputs` entry of each name, as listed. */
  readonly providers: ReadonlyMap<string, readonly CompiledStep[]>;
  /** Step keys and `outputs` names. */
  readonly names: readonly string[];
  readonly namesByLowerCase: ReadonlyMap<string, readonly string[]>;
}

const indexes = new WeakMap<CompiledAgent, StepIndex>();

function allSteps({ steps }: CompiledGraph): CompiledStep[] {
  return steps.flatMap((step) => [step, ...(step.body ? allSteps(step.body) : [])]);
}

export function stepIndexOf(agent: CompiledAgent): StepIndex {
  let index = indexes.get(agent);
  if (!index) {
    const steps = new Map(allSteps(agent.graph).map((step) => [step.key, step]));
    const providers = new Map<string, CompiledStep[]>();
    for (const step of steps.values()) {
      for (const name of step.outputs.keys()) providers.set(name, [...(providers.get(name) ?? []), step]);
    }
    const names = [...new Set([...steps.keys(), ...providers.keys()])];
    indexes.set(agent, (index = { steps, providers, names, namesByLowerCase: indexByLowerCase(names) }));
  }
  return index;
}
