import { badInput, limitExceeded, type JsonObject, type Limits } from '@veilrun/core';
import type { CompiledAgent, Diagnostic } from '@veilrun/definition';
import { loadAgent } from '@veilrun/formats';

export interface CompileOptions {
  readonly id?: string | undefined;
  readonly idRequired?: boolean;
  readonly limits: Limits;
  readonly dataEntries?: readonly { key: string; secret: boolean }[];
}

/** The agent, or a refusal that carries every diagnostic. */
export function compileOrRefuse(source: string, options: CompileOptions): CompiledAgent {
  assertSourceFits(source, options.limits);
  const { agent, diagnostics, refusal } = loadAgent(source, options);
  if (agent) return agent;
  throw badInput(refusal ?? 'The agent has errors.', { diagnostics: diagnostics.map(toJson) });
}

export function assertSourceFits(source: string, { definitionBytes }: Limits): void {
  if (Buffer.byteLength(source) <= definitionBytes) return;
  throw limitExceeded('definitionBytes', `source is larger than the definition limit of ${definitionBytes} bytes.`);
}

function toJson(diagnostic: Diagnostic): JsonObject {
  return Object.fromEntries(Object.entries(diagnostic).filter(([, value]) => value !== undefined));
}
