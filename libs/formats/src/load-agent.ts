import { checkFile, isError, ordered, readSource, summarizeErrors, type CompiledAgent, type DefinitionOptions, type Diagnostic } from '@veilrun/definition';

export interface LoadedAgent {
  readonly diagnostics: Diagnostic[];
  /** Present when there is no error. */
  readonly agent?: CompiledAgent | undefined;
  /** The message for a refused publish. */
  readonly refusal?: string | undefined;
}

export function loadAgent(source: string, options: DefinitionOptions = {}): LoadedAgent {
  const { file, diagnostics: unread } = readSource(source, options.limits);
  const checked = file && checkFile(file, options);
  const diagnostics = ordered([...unread, ...(checked?.diagnostics ?? [])]);
  return diagnostics.some(isError) ? { diagnostics, refusal: summarizeErrors(diagnostics) } : { diagnostics, agent: checked?.compile?.() };
}
