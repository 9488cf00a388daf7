import { parseJson, type Json } from '@veilrun/core';

export interface AuditEvent {
  readonly id: string;
  readonly at: Date;
  readonly action: string;
  readonly actorType: string;
  readonly actorId: string | null;
  readonly address: string | null;
  readonly target: string | null;
  readonly runId: string | null;
  readonly agentId: string | null;
  /** The step's key, which outlives the payload. */
  readonly step: string | null;
  /** Null once retention or erasure has dropped it. */
  readonly payload: Json;
  readonly payloadDropped: boolean;
}

export type EventRow = Omit<AuditEvent, 'payload' | 'payloadDropped'> & { readonly payload: string | null };

export const EVENT_COLUMNS = `id, at, action, actor_type AS "actorType", actor_id AS "actorId", address, target,
  run_id AS "runId", agent_id AS "agentId", step, payload`;

export function toAuditEvent(row: EventRow): AuditEvent {
  // A payload wraps values that were themselves at the depth limit.
  const payload = row.payload === null ? null : parseJson(row.payload, Infinity);
  return { ...row, payload, payloadDropped: row.payload === null };
}
