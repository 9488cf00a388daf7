import { useSyncExternalStore, type ReactNode } from 'react';
import { formatMoment, formatRelative } from './format';

const TICK_MS = 30_000;

function onTick(listener: () => void): () => void {
  const timer = setInterval(listener, TICK_MS);
  return () => clearInterval(timer);
}

export function Time({ at }: { at: string }): ReactNode {
  const text = useSyncExternalStore(onTick, () => formatRelative(at, Date.now()));
  return (
    <time dateTime={at} title={formatMoment(at)}>
      {text}
    </time>
  );
}

export function ExactTime({ at }: { at: string }): ReactNode {
  return (
    <time dateTime={at} title={at}>
      {formatMoment(at)}
    </time>
  );
}
