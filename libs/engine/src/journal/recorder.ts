import { sanitize, type Tracked } from '@veilrun/redaction';
import type { RunAction, RunEvent, RunHalt, RunStore } from '../ports/store';
import { storeEntry, type Entry } from './entries';

/** Gathers entries and events between commits, so that pure steps ride along with the next one that matters. */
export class Recorder {
  private entries: Entry[] = [];
  private events: RunEvent[] = [];
  private latest: Promise<void> = Promise.resolve();
  /** A commit that waits for the one before it, and will take all that is gathered by then. */
  private queued: Promise<void> | undefined;
  private halt: RunHalt | undefined;

  constructor(private readonly store: RunStore) {}

  get uncommittedEvents(): number {
    return this.events.length;
  }

  note(entry: Entry): void {
    this.entries.push(entry);
  }

  emit(action: RunAction, payload: Tracked, about?: Pick<RunEvent, 'step' | 'secretUses'>): void {
    this.events.push({ action, at: new Date(), payload: sanitize(payload), ...about });
  }

  /** After one commit has failed, all later ones fail the same way. */
  commit(halt?: RunHalt): Promise<void> {
    this.halt ??= halt;
    return (this.latest = this.queued ??= this.latest.then(() => this.commitGathered()));
  }

  private commitGathered(): Promise<void> {
    const { entries, events, halt } = this;
    [this.entries, this.events, this.queued] = [[], [], undefined];
    // A run that has ended is never resumed.
    const ended = halt && halt.status !== 'WAITING';
    return this.store.commit({ entries: ended ? [] : entries.map(storeEntry), events, halt });
  }
}
