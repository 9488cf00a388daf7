import { holds, type Caller } from '@veilrun/core';

/** Whoever may change an agent could take its groups off, and its own triggers have no user to be in one. */
export function mayRun(caller: Caller, groups: readonly string[]): boolean {
  if (groups.length === 0 || holds(caller, 'agents:write')) return true;
  if (caller.actor.type === 'schedule' || caller.actor.type === 'webhook') return true;
  return groups.some((group) => caller.user?.groups.includes(group));
}

export function maySee(caller: Caller, agent: { disabled: boolean; groups: readonly string[] }): boolean {
  return holds(caller, 'agents:read') || (!agent.disabled && mayRun(caller, agent.groups));
}
