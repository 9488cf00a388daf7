import { firstIdAt } from '../append/event-id';
import { toLabel } from '../append/label';
import { Conditions } from './conditions';

export interface AuditFilter {
  readonly runId?: string | null;
  readonly agentId?: string | null;
  readonly actorId?: string | null;
  readonly action?: string | null;
  /** Both ends are included. */
  readonly from?: Date | null;
  readonly to?: Date | null;
  /** Found anywhere in the payload, action, target or step, in any case. No character is a wildcard. */
  readonly text?: string | null;
}

/** The conditions for all of a filter but its text. */
export function conditionsOf(accountId: string, filter: AuditFilter): Conditions {
  const where = new Conditions(accountId);
  const equal = { run_id: filter.runId, agent_id: filter.agentId, actor_id: filter.actorId, action: filter.action };
  for (const [column, value] of Object.entries(equal)) {
    if (value) where.add(`${column} = ${where.parameter(toLabel(value))}`);
  }
  if (filter.from) where.add(`id >= ${where.parameter(firstIdAt(filter.from.getTime()))}`);
  if (filter.to) where.add(`id < ${where.parameter(firstIdAt(filter.to.getTime() + 1))}`);
  return where;
}
