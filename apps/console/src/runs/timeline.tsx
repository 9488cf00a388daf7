import { Checkbox, Text, TextInput } from '@mantine/core';
import { IconAlertTriangle, IconFlag, IconSearch } from '@tabler/icons-react';
import { useVirtualizer } from '@tanstack/react-virtual';
import { getOwn } from '@veilrun/core';
import { useEffect, useMemo, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import type { RunRecordFragment as Run } from '../generated/graphql';
import { stepName } from '../graph/step-kinds';
import { countOf, formatDuration, formatNumber } from '../ui/format';
import { STATUSES } from '../ui/tag';
import classes from './timeline.module.css';
import type { TimelineStep } from './use-run-steps';

const ROW_HEIGHT = 38;
const MOVES = { ArrowDown: 1, ArrowUp: -1, PageDown: 15, PageUp: -15, End: Infinity, Home: -Infinity };

interface Span {
  start: number;
  length: number;
}

/** A step is recorded when it ends. */
function spanOf({ at, durationMs }: TimelineStep): Span {
  return { start: Date.parse(at) - (durationMs ?? 0), length: durationMs ?? 0 };
}

function spanOfAll(steps: TimelineStep[]): Span {
  let [first, last] = [Infinity, -Infinity];
  for (const { start, length } of steps.map(spanOf))
    [first, last] = [Math.min(first, start), Math.max(last, start + length)];
  return { start: first, length: Math.max(last - first, 1) };
}

function StepRow({ step, whole }: { step: TimelineStep; whole: Span }): ReactNode {
  const { icon: StatusIcon, label } = STATUSES[step.status];
  const { start, length } = spanOf(step);
  const ran = step.status !== 'SKIPPED';
  return (
    <>
      <StatusIcon size={15} stroke={2.4} className={classes.status} role="img" aria-label={label} />
      <span className={classes.name}>
        {stepName(step)}
        {step.pass.length > 0 && <small> [{step.pass.join('][')}]</small>}
      </span>
      {step.warnings.length > 0 && (
        <IconAlertTriangle size={14} color="var(--warn)" role="img" aria-label="Has warnings" />
      )}
      <span className={classes.track} aria-hidden>
        {ran && (
          <i
            style={{
              left: `${(100 * (start - whole.start)) / whole.length}%`,
              width: `${(100 * length) / whole.length}%`,
            }}
          />
        )}
      </span>
      <span className={classes.duration}>{ran ? formatDuration(length) : 'skipped'}</span>
    </>
  );
}

interface TimelineProps {
  run: Run;
  steps: TimelineStep[];
  /** With none, the run itself is selected. */
  selectedId: string | undefined;
  onSelect(id: string | undefined): void;
}

/** Only the rows in view exist, so its cost does not grow with the run. */
export function Timeline({ run, steps, selectedId, onSelect }: TimelineProps): ReactNode {
  const [search, setSearch] = useState('');
  const [problemsOnly, setProblemsOnly] = useState(false);
  const whole = useMemo(() => spanOfAll(steps), [steps]);
  const rows = useMemo(() => {
    const wanted = stepName({ key: search }).toLowerCase();
    const matches = (step: TimelineStep): boolean =>
      stepName(step).toLowerCase().includes(wanted) &&
      (!problemsOnly || step.status === 'FAILED' || step.warnings.length > 0);
    return [undefined, ...steps.filter(matches)];
  }, [steps, search, problemsOnly]);
  const position = rows.findIndex((step) => step?.id === selectedId);

  const scroller = useRef<HTMLDivElement>(null);
  const list = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 12,
  });
  useEffect(() => {
    if (position >= 0) list.scrollToIndex(position);
  }, [list, position]);
  const inView = list.getVirtualItems();

  const move = (event: KeyboardEvent): void => {
    const distance = getOwn(MOVES, event.key);
    if (distance === undefined) return;
    event.preventDefault();
    onSelect(rows[Math.max(0, Math.min(rows.length - 1, position + distance))]?.id);
  };

  return (
    <>
      <div className={classes.tools}>
        <TextInput
          type="search"
          size="xs"
          flex={1}
          aria-label="Find a step"
          placeholder="Find a step"
          leftSection={<IconSearch size={14} />}
          value={search}
          onChange={(event) => setSearch(event.currentTarget.value)}
        />
        <Checkbox
          size="xs"
          label="Problems only"
          checked={problemsOnly}
          onChange={(event) => setProblemsOnly(event.currentTarget.checked)}
        />
      </div>
      <div
        ref={scroller}
        role="listbox"
        aria-label="Steps"
        tabIndex={0}
        aria-activedescendant={inView.some(({ index }) => index === position) ? `timeline-${position}` : undefined}
        className={classes.scroller}
        onKeyDown={move}
      >
        <div style={{ height: list.getTotalSize() }}>
          {inView.map(({ index, start, size }) => {
            const step = rows[index];
            return (
              <div
                key={index}
                id={`timeline-${index}`}
                role="option"
                aria-selected={index === position}
                aria-posinset={index + 1}
                aria-setsize={rows.length}
                className={classes.row}
                data-tone={STATUSES[(step ?? run).status].tone}
                style={{ top: start, height: size }}
                onClick={() => onSelect(step?.id)}
              >
                {step ? (
                  <StepRow step={step} whole={whole} />
                ) : (
                  <>
                    <IconFlag size={15} aria-hidden />
                    <span className={classes.name}>Run input and output</span>
                  </>
                )}
              </div>
            );
          })}
        </div>
      </div>
      <Text size="xs" c="dimmed" className={classes.count}>
        {rows.length - 1 < steps.length && `${formatNumber(rows.length - 1)} of `}
        {countOf(steps.length, 'step')}
      </Text>
    </>
  );
}
