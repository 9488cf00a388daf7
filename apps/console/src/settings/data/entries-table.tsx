import { IconDatabase, IconPencil, IconTrash } from '@tabler/icons-react';
import { stringifyJson } from '@veilrun/core';
import type { ReactNode } from 'react';
import { change } from '../../api/hooks';
import { graphql } from '../../generated';
import type { DataRowFragment as Entry } from '../../generated/graphql';
import { useCan } from '../../session/viewer';
import { DataTable, Quiet } from '../../ui/data-table';
import { confirmThen, openDialog } from '../../ui/dialogs';
import { MarkedText } from '../../ui/marked-text';
import { Empty } from '../../ui/states';
import { Tags } from '../../ui/tag';
import { Time } from '../../ui/time';
import { EntryDialog } from './entry-dialog';

graphql(`
  fragment DataRow on DataEntry {
    key
    value
    secret
    allowedHosts
    usedBy
    updatedAt
  }
`);
const DeleteAccountData = graphql(`
  mutation DeleteAccountData($key: String!) {
    deleteAccountData(key: $key)
  }
`);
const DeleteUserData = graphql(`
  mutation DeleteUserData($userId: ID!, $key: String!) {
    deleteUserData(userId: $userId, key: $key)
  }
`);

const PREVIEW_LENGTH = 120;

function remove({ key, usedBy }: Entry, userId: string | undefined): void {
  confirmThen({
    title: `Delete ${key}?`,
    body: `Its value cannot be recovered. ${usedBy.length ? `It is used by ${usedBy.join(', ')}.` : 'No published agent names it.'}`,
    action: 'Delete entry',
    done: 'The entry is deleted.',
    run: () => (userId ? change(DeleteUserData, { userId, key }) : change(DeleteAccountData, { key })),
  });
}

function preview({ value, secret }: Entry): ReactNode {
  const text = (typeof value === 'string' ? value : stringifyJson(value)).slice(0, PREVIEW_LENGTH);
  return secret ? <MarkedText text={text} /> : <code>{text}</code>;
}

export function EntriesTable({ entries, userId }: { entries: Entry[]; userId?: string }): ReactNode {
  const maySetSecrets = useCan('secrets:write');
  return (
    <DataTable
      label="Entries"
      rows={entries}
      rowKey={({ key }) => key}
      columns={[
        {
          title: 'Key',
          cell: ({ key }) => (
            <code>
              <b>{key}</b>
            </code>
          ),
        },
        { title: 'Value', cell: preview },
        {
          title: 'Allowed hosts',
          cell: ({ secret, allowedHosts }) => <Tags names={allowedHosts} none={secret ? 'Any host' : '–'} />,
        },
        { title: 'Used by', cell: ({ usedBy }) => <Tags names={usedBy} none="No agent" /> },
        {
          title: 'Changed',
          cell: ({ updatedAt }) => (
            <Quiet>
              <Time at={updatedAt} />
            </Quiet>
          ),
        },
      ]}
      menu={(entry) => ({
        name: entry.key,
        actions:
          entry.secret && !maySetSecrets
            ? []
            : [
                {
                  label: 'Change',
                  icon: IconPencil,
                  run: () => openDialog(<EntryDialog entry={entry} userId={userId} takenKeys={[]} />),
                },
                { label: 'Delete', icon: IconTrash, danger: true, run: () => remove(entry, userId) },
              ],
      })}
      empty={
        <Empty icon={IconDatabase} title="No entries yet">
          Keep addresses, tokens and other settings here, and out of agents' definitions.
        </Empty>
      }
    />
  );
}
