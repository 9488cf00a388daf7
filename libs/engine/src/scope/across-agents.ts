import { VeilrunError } from '@veilrun/core';
import type { CompiledAgent, FurtherSensitivity } from '@veilrun/definition';
import type { Path } from '@veilrun/redaction';
import { loadEntry } from '../journal/entries';
import type { RunHost } from '../ports/host';
import { sensitiveInputPaths } from './marking';

export type ChildInput = FurtherSensitivity['childInput'];

/**
 * What the run's sub-agents, and theirs, treat as sensitive in their input. It is asked once and kept in the journal, so
 * a value stays hidden whatever becomes of those agents.
 */
export async function childInputOf({ agent, agents, journal }: RunHost): Promise<ChildInput> {
  for (const stored of journal) {
    const entry = loadEntry(stored);
    if (entry.kind === 'begin') return entry.childInput ?? [];
  }

  const pathsById = new Map<string, readonly Path[]>();
  const inputPathsOf = async (id: string): Promise<readonly Path[]> => {
    const known = pathsById.get(id);
    if (known) return known;
    const child = (await agents.describe(id).catch(ignoreRefusal))?.compiled;
    // Set before going deeper, which ends the search when agents call each other.
    pathsById.set(id, child ? sensitiveInputPaths(child) : []);
    if (child?.subAgents.length) {
      pathsById.set(id, sensitiveInputPaths(child.widened({ childInput: await find(child), output: [] })));
    }
    return pathsById.get(id) ?? [];
  };
  const find = async ({ subAgents }: CompiledAgent): Promise<ChildInput> => {
    const found: ChildInput[] = [];
    for (const { step, agentId } of subAgents) found.push((await inputPathsOf(agentId)).map((path) => [step, path]));
    return found.flat();
  };
  return find(agent);
}

/** An agent that cannot be run fails the step that calls it, if that step is reached. */
function ignoreRefusal(error: unknown): undefined {
  if (error instanceof VeilrunError) return undefined;
  throw error;
}
