import type { Json } from '@veilrun/core';
import type { Tracked } from '@veilrun/redaction';
import { loadEntry, type OutcomeEntry, type ProgressEntry, type RenderedEntry, type VariableEntry } from './entries';
import type { SecretUse } from '../ports/store';

/** What earlier stretches of a run committed. A step looks here first, and runs only if it has no outcome. */
export class SavedState {
  readonly variables: VariableEntry[] = [];
  readonly rendered = new Map<string, RenderedEntry>();
  readonly progress = new Map<string, ProgressEntry>();
  readonly outcomes = new Map<string, OutcomeEntry>();
  /** Every value in the journal, for the scrubber to learn again. */
  readonly values: Tracked[] = [];

  constructor(journal: readonly Json[]) {
    for (const entry of journal.map(loadEntry)) {
      if ('value' in entry) this.values.push(entry.value);
      if (entry.kind === 'rendered') this.rendered.set(entry.id, entry);
      else if (entry.kind === 'progress') this.progress.set(entry.id, entry);
      else if (entry.kind === 'outcome') this.outcomes.set(entry.id, entry);
      else if (entry.kind !== 'begin') this.variables.push(entry);
    }
  }

  /** The secrets that each step with no outcome has sent, or was about to. */
  unrecordedUses(): Map<string, readonly SecretUse[]> {
    const unfinished = [...this.progress.values()].filter(({ id }) => !this.outcomes.has(id));
    return new Map(unfinished.map(({ id, secretUses }) => [id, secretUses]));
  }
}

/** For the last event of a run that is ended from outside, whose unfinished steps get no record. */
export function unrecordedSecretUses(journal: readonly Json[]): SecretUse[] {
  return [...new SavedState(journal).unrecordedUses().values()].flat();
}
