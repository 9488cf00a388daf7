import { NativeSelect, Switch, TextInput } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { FormDialog } from '../../ui/dialogs';
import type { Builder } from '../builder-context';
import type { Path } from '../document/paths';

interface NewVariableProps extends Pick<Builder, 'edit' | 'draft' | 'schema'> {
  /** The field of a Set Variable step that takes the new name. */
  setter?: Path;
  onCreated?(name: string): void;
}

export function NewVariableDialog({ draft, schema, edit, setter, onCreated }: NewVariableProps): ReactNode {
  const [typed, setTyped] = useState('');
  const [type, setType] = useState('string');
  const [fromCaller, setFromCaller] = useState(!setter);
  const name = typed.trim();

  async function create(): Promise<void> {
    if (Object.keys(draft.value.variables ?? {}).some((taken) => taken.toLowerCase() === name.toLowerCase()))
      throw new Error(`There is already a variable ${name}.`);
    edit((editor) => {
      editor.set(['variables', name], { type, ...(!fromCaller && { internal: true }) }, true);

      if (setter) editor.set(setter, name);
    });
    onCreated?.(name);
  }

  return (
    <FormDialog title="New variable" submitLabel="Create" onSubmit={create} ready={name !== ''}>
      <TextInput
        label="Name"
        description={`Steps read it as {{ Variables.${name || 'Name'} }}.`}
        data-autofocus
        autoComplete="off"
        value={typed}
        onChange={(event) => setTyped(event.currentTarget.value)}
      />
      <NativeSelect
        label="Type"
        data={schema.variable.properties?.type?.enum}
        value={type}
        onChange={(event) => setType(event.currentTarget.value)}
      />
      <Switch label="A caller may supply it" checked={fromCaller} onChange={() => setFromCaller(!fromCaller)} />
    </FormDialog>
  );
}
