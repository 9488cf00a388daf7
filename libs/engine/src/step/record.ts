import type { JsonObject } from '@veilrun/core';
import { entriesOf, listOf, markOf, objectOf, plain, type Tracked } from '@veilrun/redaction';
import type { OutcomeEntry } from '../journal/entries';
import { noteSecretUse } from './destinations';
import type { StepWork } from './step-work';

const ACTIONS = { COMPLETED: 'step.completed', FAILED: 'step.failed', SKIPPED: 'step.skipped' } as const;

interface Shown {
  readonly output?: Tracked | undefined;
  readonly error?: Tracked<string>;
}

/** Notes a step's outcome in the journal and its event in the history. Both go with the same commit. */
export function recordOutcome(
  work: StepWork,
  status: OutcomeEntry['status'],
  value: Tracked,
  shown: Shown = {},
): OutcomeEntry {
  const { run, step } = work;
  const outcome: OutcomeEntry = {
    kind: 'outcome',
    id: work.id,
    status,
    value,
    ...(status === 'COMPLETED' && work.branch !== undefined && { branch: work.branch }),
  };
  for (const secret of markOf(work.fields)?.secrets ?? []) noteSecretUse(work, secret, null);
  const values = {
    input: work.rendered ? work.fields : undefined,
    ...shown,
    logs: work.logs.length ? listOf(work.logs) : undefined,
  };
  const present = Object.entries(values).flatMap(([name, tracked]) => (tracked ? [[name, tracked] as const] : []));
  run.recorder.note(outcome);
  run.unrecordedUses.delete(work.id);
  run.recorder.emit(ACTIONS[status], objectOf([...entriesOf(plain(factsOf(work, status))), ...present]), {
    step: step.key,
    secretUses: work.secretUses,
  });
  run.host.progress?.({ type: 'step', step: step.key, status });
  return outcome;
}

function factsOf(work: StepWork, status: OutcomeEntry['status']): JsonObject {
  const facts: JsonObject = { step: work.step.key, type: work.step.type };
  const lists = { pass: work.frame.indexes, from: work.from, warnings: work.warnings, childRunIds: work.childRunIds };
  for (const [name, items] of Object.entries(lists)) {
    const list = [...items];
    if (list.length) facts[name] = list;
  }
  if (work.attempt > 1) facts.attempts = work.attempt;
  if (status !== 'SKIPPED') facts.durationMs = Date.now() - work.startedAt;
  return facts;
}
