import type { ReactNode } from 'react';
import { useUserChoices } from '../../api/choices';
import { useApi } from '../../api/hooks';
import { graphql } from '../../generated';
import { useViewer } from '../../session/viewer';
import { AddButton } from '../../ui/add-button';
import { ChoiceFilter } from '../../ui/filter-inputs';
import { Section } from '../../ui/page';
import { Loaded } from '../../ui/states';
import { useUrlFilters } from '../../ui/use-url-filters';
import { EntriesTable } from './entries-table';
import { EntryDialog } from './entry-dialog';

const AccountData = graphql(`
  query AccountData {
    accountData {
      ...DataRow
    }
  }
`);
const UserData = graphql(`
  query UserData($userId: ID!) {
    userData(userId: $userId) {
      ...DataRow
    }
  }
`);

/** It waits for the list, so that adding an entry cannot replace one unawares. */
function AddEntry({ entries, userId }: { entries: { key: string }[] | undefined; userId?: string }): ReactNode {
  return (
    entries && (
      <AddButton dialog={<EntryDialog userId={userId} takenKeys={entries.map(({ key }) => key)} />}>
        Add entry
      </AddButton>
    )
  );
}

export function AccountDataTab(): ReactNode {
  const query = useApi(AccountData, {});
  return (
    <Section
      title="Account data"
      description={
        <>
          Values that every agent can read, as <code>{'{{ Account.key }}'}</code>. Secrets are write-only.
        </>
      }
      actions={<AddEntry entries={query.data?.accountData} />}
    >
      <Loaded query={query}>{({ accountData }) => <EntriesTable entries={accountData} />}</Loaded>
    </Section>
  );
}

export function UserDataTab(): ReactNode {
  const viewer = useViewer();
  const { filters, setFilters } = useUrlFilters(['user']);
  const userId = filters.user ?? viewer.id;
  const query = useApi(UserData, { userId });
  return (
    <Section
      title="User data"
      description={
        <>
          Values for one person's runs, read as <code>{'{{ user_data.key }}'}</code>.
        </>
      }
      actions={
        <>
          <ChoiceFilter
            label="User"
            choices={useUserChoices()}
            value={userId}
            onChange={(user) => setFilters({ user })}
          />
          <AddEntry entries={query.data?.userData} userId={userId} />
        </>
      }
    >
      <Loaded query={query}>{({ userData }) => <EntriesTable entries={userData} userId={userId} />}</Loaded>
    </Section>
  );
}
