import { Checkbox, Group, Switch, Textarea, TextInput } from '@mantine/core';
import { parseJson, stringifyJson } from '@veilrun/core';
import type { ReactNode } from 'react';
import { change } from '../../api/hooks';
import { graphql } from '../../generated';
import type { DataRowFragment as Entry } from '../../generated/graphql';
import { useCan } from '../../session/viewer';
import { FormDialog } from '../../ui/dialogs';
import { ListInput } from '../../ui/list-input';
import { useFields } from '../../ui/use-fields';

const SetAccountData = graphql(`
  mutation SetAccountData($input: DataEntryInput!) {
    setAccountData(input: $input) {
      key
    }
  }
`);
const SetUserData = graphql(`
  mutation SetUserData($userId: ID!, $input: DataEntryInput!) {
    setUserData(userId: $userId, input: $input) {
      key
    }
  }
`);

interface EntryDialogProps {
  /** Left out for the account's own data. */
  userId?: string;
  /** Left out for a new entry. */
  entry?: Entry;
  takenKeys: string[];
}

function editableText(entry: Entry | undefined): string {
  if (!entry || entry.secret) return '';
  return typeof entry.value === 'string' ? entry.value : stringifyJson(entry.value, 2);
}

export function EntryDialog({ userId, entry, takenKeys }: EntryDialogProps): ReactNode {
  const maySetSecrets = useCan('secrets:write');
  const { values, set, bind } = useFields({
    key: entry?.key ?? '',
    text: editableText(entry),
    json: entry !== undefined && typeof entry.value !== 'string',
    secret: entry?.secret ?? false,
    revealed: false,
    allowedHosts: entry?.allowedHosts ?? [],
  });
  const { secret } = values;

  const save = async (): Promise<unknown> => {
    const key = values.key.trim();
    if (!entry && takenKeys.includes(key))
      throw new Error(`There is already an entry ${key}. Change that one, or use another key.`);
    const value = values.json ? parseJson(values.text) : values.text;
    const input = { key, value, secret, allowedHosts: secret ? values.allowedHosts : [] };
    return userId ? change(SetUserData, { userId, input }) : change(SetAccountData, { input });
  };

  return (
    <FormDialog
      title={entry ? `Change ${entry.key}` : 'Add an entry'}
      size="lg"
      submitLabel="Save"
      done="The entry is saved."
      onSubmit={save}
    >
      {!entry && (
        <TextInput
          label="Key"
          placeholder="api_token"
          required
          data-autofocus
          autoComplete="off"
          spellCheck={false}
          {...bind('key')}
        />
      )}
      {maySetSecrets && (
        <Switch
          label="Secret"
          description="Steps can send it. Nobody can read it back, and every record filters it."
          checked={secret}
          onChange={(event) => set({ secret: event.currentTarget.checked })}
        />
      )}
      <div>
        <Textarea
          label="Value"
          placeholder={entry?.secret ? 'A secret is never shown. Enter its value again.' : undefined}
          required={secret || entry?.secret}
          rows={3}
          resize="vertical"
          autoComplete="off"
          spellCheck={false}
          data-autofocus={entry && true}
          styles={{
            input: {
              fontFamily: 'var(--mantine-font-family-monospace)',
              WebkitTextSecurity: secret && !values.revealed && values.text ? 'disc' : 'none',
            },
          }}
          {...bind('text')}
        />
        <Group mt="xs" gap="lg">
          <Checkbox
            size="xs"
            label="Read it as JSON"
            checked={values.json}
            onChange={(event) => set({ json: event.currentTarget.checked })}
          />
          {secret && (
            <Checkbox
              size="xs"
              label="Show what I type"
              checked={values.revealed}
              onChange={(event) => set({ revealed: event.currentTarget.checked })}
            />
          )}
        </Group>
      </div>
      {secret && (
        <ListInput
          label="Allowed hosts"
          description="Such as api.example.com. With none, the secret may go to any host."
          splitChars={[',', ' ']}
          value={values.allowedHosts}
          onChange={(allowedHosts) => set({ allowedHosts })}
        />
      )}
    </FormDialog>
  );
}
