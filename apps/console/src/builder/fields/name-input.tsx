import { TextInput, type TextInputProps } from '@mantine/core';
import { messageOf } from '@veilrun/core';
import { useState, type ReactNode } from 'react';

interface NameInputProps extends Omit<TextInputProps, 'value' | 'onChange'> {
  name: string;
  /** If it throws or rejects, the reason is shown and what was typed stays. */
  onRename(name: string): unknown;
}

/** A name that other things refer to. It changes on Enter or on leaving the field, and Escape takes the typing back. */
export function NameInput({ name, onRename, ...input }: NameInputProps): ReactNode {
  const [typed, setTyped] = useState<{ text: string; fault?: string; sent?: boolean }>();

  async function commit(): Promise<void> {
    if (!typed || typed.sent) return;
    const text = typed.text.trim();
    setTyped({ text, sent: true });
    try {
      if (text && text !== name) await onRename(text);
      setTyped(undefined);
    } catch (error) {
      setTyped({ text, fault: messageOf(error) });
    }
  }

  return (
    <TextInput
      {...input}
      autoComplete="off"
      spellCheck={false}
      data-own-undo={typed && true}
      value={typed?.text ?? name}
      error={typed?.fault}
      onChange={(event) => setTyped({ text: event.currentTarget.value })}
      onBlur={() => void commit()}
      onKeyDown={(event) => {
        if (event.key === 'Enter') void commit();
        if (event.key !== 'Escape' || !typed) return;
        event.preventDefault();
        setTyped(undefined);
      }}
    />
  );
}
