import { Alert, Button, Skeleton, Stack, Text } from '@mantine/core';
import { IconAlertCircle, IconPlugConnectedX, type Icon } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { hasCode } from '../api/client';
import classes from './states.module.css';

interface EmptyProps {
  icon: Icon;
  title: string;
  action?: ReactNode;
  tone?: 'accent' | 'bad';
  children?: ReactNode;
}

export function Empty({ icon: StateIcon, title, action, tone = 'accent', children }: EmptyProps): ReactNode {
  return (
    <div className={classes.empty} data-tone={tone} role={tone === 'bad' ? 'alert' : undefined}>
      <span className={classes.icon}>
        <StateIcon size={22} stroke={1.6} aria-hidden />
      </span>
      <Text fw={600} size="md">
        {title}
      </Text>
      {children && (
        <Text c="dimmed" maw="28rem">
          {children}
        </Text>
      )}
      {action && <div className={classes.action}>{action}</div>}
    </div>
  );
}

export function Failure({ error, onRetry }: { error: Error; onRetry: () => unknown }): ReactNode {
  return (
    <Empty
      icon={hasCode(error, 'UNREACHABLE') ? IconPlugConnectedX : IconAlertCircle}
      tone="bad"
      title="This could not be loaded"
      action={
        <Button variant="default" onClick={() => onRetry()}>
          Try again
        </Button>
      }
    >
      {error.message}
    </Empty>
  );
}

export function Loading({ rows = 5 }: { rows?: number }): ReactNode {
  return (
    <Stack role="status" aria-label="Loading" gap="xs" className={classes.loading}>
      {Array.from({ length: rows }, (_, row) => (
        <Skeleton key={row} height={40} opacity={1 - row / (rows + 1)} />
      ))}
    </Stack>
  );
}

export function ErrorAlert({ error }: { error: Error | null }): ReactNode {
  return (
    error && (
      <Alert color="red" p="sm" icon={<IconAlertCircle size={18} />}>
        {error.message}
      </Alert>
    )
  );
}

export interface Loadable<Data> {
  data: Data | undefined;
  error: Error | null;
  refetch(): unknown;
}

/** Shows a query's loading and error states, and then its data, which stays on screen if a later refresh fails. */
export function Loaded<Data>({
  query,
  rows,
  children,
}: {
  query: Loadable<Data>;
  rows?: number;
  children: (data: Data) => ReactNode;
}): ReactNode {
  if (query.data === undefined)
    return query.error ? <Failure error={query.error} onRetry={query.refetch} /> : <Loading rows={rows} />;
  return (
    <>
      <ErrorAlert error={query.error} />
      {children(query.data)}
    </>
  );
}
