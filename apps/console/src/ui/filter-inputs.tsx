import { Button, NativeSelect, TextInput } from '@mantine/core';
import { useDebouncedCallback } from '@mantine/hooks';
import { IconSearch, IconSearchOff } from '@tabler/icons-react';
import { useState, type ReactNode } from 'react';
import { MINUTE_MS } from './format';
import { Empty } from './states';

interface FilterProps {
  label: string;
  value: string | undefined;
  onChange(value: string): void;
}

export interface Choice {
  value: string;
  label: string;
}

export function SearchInput({ label, value = '', onChange }: FilterProps): ReactNode {
  // What is typed shows until the filter has caught up with it, or was changed from elsewhere.
  const [typed, setTyped] = useState<string | null>(null);
  const [seen, setSeen] = useState(value);
  const [reported, setReported] = useState(value);
  if (seen !== value) {
    setSeen(value);
    if (value !== reported || value === typed) setTyped(null);
  }
  const report = useDebouncedCallback((text: string) => {
    setReported(text);
    onChange(text);
  }, 250);
  return (
    <TextInput
      type="search"
      aria-label={label}
      placeholder={label}
      leftSection={<IconSearch size={16} aria-hidden />}
      flex="1 1 14rem"
      maw="22rem"
      value={typed ?? value}
      onChange={({ currentTarget }) => {
        setTyped(currentTarget.value);
        report(currentTarget.value);
      }}
    />
  );
}

/** A value from the address that is not among the choices, such as a deleted agent, is offered too. */
export function ChoiceFilter({
  label,
  any,
  choices,
  value = '',
  onChange,
}: FilterProps & { any?: string; choices: Choice[] }): ReactNode {
  const unlisted = value && !choices.some((choice) => choice.value === value) ? [{ value, label: value }] : [];
  return (
    <NativeSelect
      aria-label={label}
      w={any ? '8.75rem' : '16rem'}
      data={[...(any ? [{ value: '', label: any }] : []), ...choices, ...unlisted]}
      value={value}
      onChange={(event) => onChange(event.currentTarget.value)}
    />
  );
}

function toLocalInput(instant: string | undefined): string {
  const date = new Date(instant ?? '');
  if (Number.isNaN(date.getTime())) return '';
  return new Date(date.getTime() - date.getTimezoneOffset() * MINUTE_MS).toISOString().slice(0, 16);
}

/** Shows local time, and gives an instant in UTC so that a shared address means the same everywhere. */
export function MomentFilter({ label, value, onChange }: FilterProps): ReactNode {
  return (
    <TextInput
      type="datetime-local"
      label={label}
      max="9999-12-31T23:59"
      value={toLocalInput(value)}
      onChange={({ currentTarget }) => onChange(new Date(currentTarget.value).toJSON() ?? '')}
    />
  );
}

export function ClearFilters({ active, clear }: { active: boolean; clear(): void }): ReactNode {
  return (
    active && (
      <Button variant="subtle" px="xs" onClick={clear}>
        Clear
      </Button>
    )
  );
}

export function NoMatches({ clear }: { clear(): void }): ReactNode {
  return (
    <Empty
      icon={IconSearchOff}
      title="Nothing matches"
      action={
        <Button variant="default" onClick={clear}>
          Clear filters
        </Button>
      }
    />
  );
}
