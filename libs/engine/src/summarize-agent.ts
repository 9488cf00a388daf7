import { callerSchema, type CompiledAgent } from '@veilrun/definition';
import type { AgentSummary } from './ports/agents';
import { markInput } from './scope/marking';

export function summarizeAgent(agent: CompiledAgent): AgentSummary {
  return {
    compiled: agent,
    name: agent.name,
    description: agent.description,
    parameters: callerSchema(agent),
    markInput: (input) => markInput(agent, input),
  };
}
