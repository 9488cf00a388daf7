import type { StepType } from '@veilrun/definition';
import type { Tracked } from '@veilrun/redaction';
import type { StepWork } from '../step/step-work';
import { runAgent } from './agent';
import { runEffect } from './effect';
import { runCondition, runFields, runInput, runSetVariable } from './immediate';
import { runLoop } from './loop';
import { runWait } from './wait';

/** Each gives a result that is marked and ready to record. */
export type StepKind = { immediate(work: StepWork): Tracked } | { lasting(work: StepWork): Promise<Tracked> };

export const STEP_KINDS: Readonly<Record<StepType, StepKind>> = {
  input: { immediate: runInput },
  condition: { immediate: runCondition },
  'set-variable': { immediate: runSetVariable },
  value: { immediate: runFields },
  output: { immediate: runFields },
  loop: { lasting: (work) => runLoop(work) },
  wait: { lasting: runWait },
  agent: { lasting: runAgent },
  http: { lasting: (work) => runEffect(work, 'http') },
  code: { lasting: (work) => runEffect(work, 'code') },
  ai: { lasting: (work) => runEffect(work, 'ai') },
  email: { lasting: (work) => runEffect(work, 'email') },
};
