import { covers, DROP_ACTIONS, dropRuleOf, type DropRule } from './drop';
import type { StoredEvent } from './event';
import { badEvent, type Tampering } from './tampering';

type Dropped = Pick<StoredEvent, 'id' | 'at' | 'actorId' | 'subjectUserId'>;

/** Checks that each missing payload is covered by the drop that it names, which usually comes later in the chain. */
export class DropLedger {
  readonly #rules = new Map<string, DropRule>();
  /** By drop, then by owner. A rule that covers an owner's newest event covers the rest, so one is kept of each. */
  readonly #awaiting = new Map<string, { first: string; newest: Map<string, Dropped> }>();

  add(event: StoredEvent): void {
    if (event.payload === null) return this.#addDropped(event);
    const rule = dropRuleOf(event);
    if (!rule) return;
    this.#rules.set(event.id, rule);
    const uncovered = [...(this.#awaiting.get(event.id)?.newest.values() ?? [])].find((one) => !covers(rule, one));
    if (uncovered) throw vanished(uncovered.id);
    this.#awaiting.delete(event.id);
  }

  finish(): void {
    const [unexplained] = this.#awaiting.values();
    if (unexplained) throw vanished(unexplained.first);
  }

  #addDropped({ id, at, action, actorId, subjectUserId, droppedBy }: StoredEvent): void {
    if (droppedBy === null || DROP_ACTIONS.includes(action)) throw vanished(id);
    const dropped = { id, at, actorId, subjectUserId };
    const rule = this.#rules.get(droppedBy);
    if (rule) {
      if (!covers(rule, dropped)) throw vanished(id);
      return;
    }
    const waiting = this.#awaiting.get(droppedBy) ?? { first: id, newest: new Map<string, Dropped>() };
    this.#awaiting.set(droppedBy, waiting);
    const owner = JSON.stringify([actorId, subjectUserId]);
    if ((waiting.newest.get(owner)?.at ?? '') < at) waiting.newest.set(owner, dropped);
  }
}

function vanished(id: string): Tampering {
  return badEvent(id, 'has lost its payload, and no recorded retention or erasure covers it');
}
