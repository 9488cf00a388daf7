import { NativeSelect, TextInput } from '@mantine/core';
import { IconBan, IconKey } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { change, usePagedApi } from '../api/hooks';
import { graphql } from '../generated';
import type { ApiKeyListQuery } from '../generated/graphql';
import { useCan } from '../session/viewer';
import { AddButton } from '../ui/add-button';
import { ShownOnce } from '../ui/copy';
import { PagedTable, Quiet, TwoLines } from '../ui/data-table';
import { confirmThen, FormDialog, openDialog } from '../ui/dialogs';
import { DAY_MS } from '../ui/format';
import { Section } from '../ui/page';
import { Empty } from '../ui/states';
import { Tag, Tags } from '../ui/tag';
import { Time } from '../ui/time';
import { useFields } from '../ui/use-fields';
import { RolesInput } from './people/roles-input';

const ApiKeyList = graphql(`
  query ApiKeyList($after: String) {
    apiKeys(after: $after) {
      nodes {
        id
        name
        roles
        createdAt
        expiresAt
        lastUsedAt
        revoked
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);
const CreateApiKey = graphql(`
  mutation CreateApiKey($input: CreateApiKeyInput!) {
    createApiKey(input: $input) {
      token
    }
  }
`);
const RevokeApiKey = graphql(`
  mutation RevokeApiKey($id: ID!) {
    revokeApiKey(id: $id)
  }
`);

type ApiKey = ApiKeyListQuery['apiKeys']['nodes'][number];

const LIFETIMES = [
  { value: '30', label: 'In 30 days' },
  { value: '90', label: 'In 90 days' },
  { value: '365', label: 'In a year' },
  { value: '', label: 'Never' },
];

function NewKeyDialog(): ReactNode {
  const { values, set, bind } = useFields({ name: '', roles: ['member'], days: '90' });
  const create = async (): Promise<void> => {
    const { days, ...key } = values;
    const expiresAt = days ? new Date(Date.now() + Number(days) * DAY_MS).toISOString() : null;
    const { token } = (await change(CreateApiKey, { input: { ...key, expiresAt } })).createApiKey;
    openDialog(
      <ShownOnce title={key.name} label="API key" value={token}>
        Send it as a bearer token, or in the X-Api-Key header.
      </ShownOnce>,
    );
  };
  return (
    <FormDialog
      title="New API key"
      size="lg"
      submitLabel="Create key"
      ready={values.roles.length > 0}
      onSubmit={create}
    >
      <TextInput
        label="Name"
        placeholder="What it is for"
        required
        data-autofocus
        autoComplete="off"
        {...bind('name')}
      />
      <RolesInput value={values.roles} onChange={(roles) => set({ roles })} />
      <NativeSelect label="Expires" data={LIFETIMES} {...bind('days')} />
    </FormDialog>
  );
}

function revoke({ id, name }: ApiKey): void {
  confirmThen({
    title: `Revoke ${name}?`,
    body: 'Programs that use it are refused from their next request on. It never works again.',
    action: 'Revoke key',
    done: 'The key is revoked.',
    run: () => change(RevokeApiKey, { id }),
  });
}

function state({ revoked, expiresAt }: ApiKey): ReactNode {
  if (revoked) return <Tag>Revoked</Tag>;
  return expiresAt && Date.parse(expiresAt) < Date.now() ? (
    <Tag tone="warn">Expired</Tag>
  ) : (
    <Tag tone="good">Active</Tag>
  );
}

const whenOrNever = (at: string | null): ReactNode => <Quiet>{at ? <Time at={at} /> : 'Never'}</Quiet>;

export function ApiKeysTab(): ReactNode {
  const canEdit = useCan('people:write');
  return (
    <Section
      title="API keys"
      description={
        <>
          For programs, which run an agent with <code>POST /api/&lt;agent id&gt;</code>.
        </>
      }
      actions={canEdit && <AddButton dialog={<NewKeyDialog />}>New key</AddButton>}
    >
      <PagedTable
        label="API keys"
        list={usePagedApi(ApiKeyList, {}, (result) => result.apiKeys)}
        rowKey={({ id }) => id}
        columns={[
          { title: 'Name', cell: ({ name }) => <TwoLines>{name}</TwoLines> },
          { title: 'Roles', cell: ({ roles }) => <Tags names={roles} none="None" /> },
          { title: 'State', cell: state },
          { title: 'Created', cell: ({ createdAt }) => whenOrNever(createdAt) },
          { title: 'Last used', cell: ({ lastUsedAt }) => whenOrNever(lastUsedAt) },
          { title: 'Expires', cell: ({ expiresAt }) => whenOrNever(expiresAt) },
        ]}
        menu={
          canEdit
            ? (key) => ({
                name: key.name,
                actions: [!key.revoked && { label: 'Revoke', icon: IconBan, danger: true, run: () => revoke(key) }],
              })
            : undefined
        }
        empty={<Empty icon={IconKey} title="No API keys yet" />}
      />
    </Section>
  );
}
