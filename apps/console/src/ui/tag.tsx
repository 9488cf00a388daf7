import {
  IconArrowForward,
  IconBan,
  IconCheck,
  IconClock,
  IconHourglass,
  IconProgress,
  IconX,
  type Icon,
} from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Quiet } from './data-table';
import classes from './marks.module.css';

/** An element with `data-tone` gets the variables `--tone` and `--tone-soft`. */
export type Tone = 'neutral' | 'accent' | 'good' | 'bad' | 'warn' | 'info' | 'veil';

export function Tag({
  tone = 'neutral',
  icon: TagIcon,
  children,
}: {
  tone?: Tone;
  icon?: Icon;
  children: ReactNode;
}): ReactNode {
  return (
    <span className={classes.tag} data-tone={tone}>
      {TagIcon && <TagIcon size={13} stroke={2.4} aria-hidden />}
      <span>{children}</span>
    </span>
  );
}

export function Tags({ names, none }: { names: readonly string[]; none: string }): ReactNode {
  if (names.length === 0) return <Quiet>{none}</Quiet>;
  return (
    <span className={classes.tags}>
      {names.map((name) => (
        <Tag key={name}>{name}</Tag>
      ))}
    </span>
  );
}

/** Of runs and of steps. */
export const STATUSES = {
  QUEUED: { label: 'Queued', tone: 'neutral', icon: IconClock },
  RUNNING: { label: 'Running', tone: 'info', icon: IconProgress },
  WAITING: { label: 'Waiting', tone: 'warn', icon: IconHourglass },
  COMPLETED: { label: 'Completed', tone: 'good', icon: IconCheck },
  FAILED: { label: 'Failed', tone: 'bad', icon: IconX },
  CANCELLED: { label: 'Cancelled', tone: 'neutral', icon: IconBan },
  SKIPPED: { label: 'Skipped', tone: 'neutral', icon: IconArrowForward },
} satisfies Record<string, { label: string; tone: Tone; icon: Icon }>;

export type Status = keyof typeof STATUSES;

export function isUnfinished(status: Status): boolean {
  return status === 'QUEUED' || status === 'RUNNING' || status === 'WAITING';
}

export function StatusTag({ status }: { status: Status }): ReactNode {
  const { label, tone, icon } = STATUSES[status];
  return (
    <Tag tone={tone} icon={icon}>
      {label}
    </Tag>
  );
}
