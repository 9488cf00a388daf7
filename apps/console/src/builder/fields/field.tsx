import { ActionIcon, Button, Tooltip } from '@mantine/core';
import { IconAlertCircle, IconAlertTriangle, IconPlus, type Icon } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { useBuilder } from '../builder-context';
import type { Path } from '../document/paths';
import { isError, problemsUnder, type Problem } from '../draft/problems';
import classes from './fields.module.css';

export function useProblems(path: Path): Problem[] {
  const { checked, step } = useBuilder();
  return problemsUnder(checked.problems, path, step);
}

export function Note({ error, children }: { error: boolean; children: ReactNode }): ReactNode {
  const NoteIcon = error ? IconAlertCircle : IconAlertTriangle;
  return (
    <span className={classes.note} data-tone={error ? 'bad' : 'warn'}>
      <NoteIcon size={14} role="img" aria-label={error ? 'Error' : 'Warning'} />
      <span>{children}</span>
    </span>
  );
}

export function ProblemNotes({ problems }: { problems: Problem[] }): ReactNode {
  return problems.map((problem, index) => (
    <Note key={index} error={isError(problem)}>
      {problem.message} {problem.fix && <strong>{problem.fix}</strong>}
    </Note>
  ));
}

interface FieldProps {
  label: string;
  /** The problems at this place and below it are listed under the field. */
  path?: Path;
  hint?: ReactNode;
  /** Shown at the right of the label. */
  tools?: ReactNode;
  children: ReactNode;
}

export function Field({ label, path, hint, tools, children }: FieldProps): ReactNode {
  const found = useProblems(path ?? []);
  const problems = path ? found : [];
  return (
    <div className={classes.field}>
      <div className={classes.label}>
        {label}
        {tools}
      </div>
      {children}
      <ProblemNotes problems={problems} />
      {hint && problems.length === 0 && <span className={classes.hint}>{hint}</span>}
    </div>
  );
}

interface IconButtonProps {
  label: string;
  icon: Icon;
  disabled?: boolean;
  size?: 'sm' | 'md';
  onClick(): void;
}

export function IconButton({ label, icon: ButtonIcon, size = 'md', ...button }: IconButtonProps): ReactNode {
  return (
    <Tooltip label={label} withinPortal={false} floatingStrategy="fixed">
      <ActionIcon aria-label={label} size={size} className={classes.iconButton} {...button}>
        <ButtonIcon size={size === 'sm' ? 14 : 17} stroke={1.75} />
      </ActionIcon>
    </Tooltip>
  );
}

export function AddRow({ children, onClick }: { children: string; onClick(): void }): ReactNode {
  return (
    <Button
      variant="subtle"
      size="compact-xs"
      className={classes.add}
      leftSection={<IconPlus size={13} />}
      onClick={onClick}
    >
      {children}
    </Button>
  );
}
