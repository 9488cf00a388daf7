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
  return { diagnostics, agent: compile?.(), refusal };
}
