import {
  IconArrowBarToRight,
  IconArrowsSplit,
  IconBox,
  IconCode,
  IconHourglass,
  IconMail,
  IconPlayerPlay,
  IconRepeat,
  IconSitemap,
  IconSparkles,
  IconVariable,
  IconWorld,
  type Icon,
} from '@tabler/icons-react';
import { getOwn } from '@veilrun/core';

export interface StepKind {
  label: string;
  icon: Icon;
}

export const STEP_KINDS = {
  input: { label: 'Input', icon: IconPlayerPlay },
  http: { label: 'HTTP request', icon: IconWorld },
  ai: { label: 'AI model', icon: IconSparkles },
  condition: { label: 'Condition', icon: IconArrowsSplit },
  'set-variable': { label: 'Set variable', icon: IconVariable },
  loop: { label: 'Loop', icon: IconRepeat },
  code: { label: 'Code', icon: IconCode },
  email: { label: 'Email', icon: IconMail },
  wait: { label: 'Wait', icon: IconHourglass },
  agent: { label: 'Agent', icon: IconSitemap },
  value: { label: 'Values', icon: IconBox },
  output: { label: 'Output', icon: IconArrowBarToRight },
} satisfies Record<string, StepKind>;

export function stepKind(type: string | null | undefined): StepKind {
  return getOwn<StepKind>(STEP_KINDS, type ?? '') ?? { label: type ?? 'Step', icon: IconBox };
}

/** Records hold a step's key, which is its name with `_` for each space. */
export function stepName({ key }: { key: string }): string {
  return key.replaceAll('_', ' ');
}
