import type { CompiledAgent, DefinitionOptions, Diagnostic } from '@veilrun/definition';
import { checkSource } from './check-source';

export interface LoadedAgent {
  readonly diagnostics: Diagnostic[];
  /** Present when there is no error. */
  readonly agent?: CompiledAgent | undefined;
  /** The message for a refused publish. */
  readonly refusal?: string | undefined;
}

/** The one door for a source in any format. */
export function loadAgent(source: string, options: DefinitionOptions = {}): LoadedAgent {
  const { diagnostics, compile, refusal } = checkSource(source, options);
  let agent: CompiledAgent | undefined;
  return {
    diagnostics,
    refusal,
    // An editor validates at every pause in typing, and never needs the agent.
    get agent() {
      return (agent ??= compile?.());
    },
  };
}
