import type { StoredEvent } from './event';

export const EXPIRED = 'payloads.expired';
export const ERASED = 'user.erased';
/** The events that record a drop. Their own payloads stay, because they say what was dropped. */
export const DROP_ACTIONS: readonly string[] = [EXPIRED, ERASED];

/** A drop covers the events before a time, and for an erasure only those of one user. */
export interface DropRule {
  readonly before: string;
  readonly userId?: string;
}

export function dropRuleOf({ action, payload }: StoredEvent): DropRule | undefined {
  return DROP_ACTIONS.includes(action) && payload !== null ? (JSON.parse(payload) as DropRule) : undefined;
}

export function covers(rule: DropRule, event: Pick<StoredEvent, 'at' | 'actorId' | 'subjectUserId'>): boolean {
  const theirs = rule.userId === undefined || rule.userId === event.actorId || rule.userId === event.subjectUserId;
  return theirs && event.at < rule.before;
}
