import type { ReactNode } from 'react';
import { usePagedApi } from '../../api/hooks';
import { graphql } from '../../generated';
import type { UserRowFragment as User } from '../../generated/graphql';
import { useCan } from '../../session/viewer';
import { AddButton } from '../../ui/add-button';
import { PagedTable, Quiet, TwoLines } from '../../ui/data-table';
import { NoMatches, SearchInput } from '../../ui/filter-inputs';
import { Filters, Section } from '../../ui/page';
import { Tag, Tags } from '../../ui/tag';
import { Time } from '../../ui/time';
import { useUrlFilters } from '../../ui/use-url-filters';
import { userActions } from './user-actions';
import { UserDialog } from './user-dialog';

graphql(`
  fragment UserRow on User {
    id
    name
    email
    roles
    groups
    disabled
    hasPassword
    createdAt
  }
`);
const UserList = graphql(`
  query UserList($search: String, $after: String) {
    users(search: $search, after: $after) {
      nodes {
        ...UserRow
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);

function state({ disabled, hasPassword }: User): ReactNode {
  if (disabled) return <Tag>Disabled</Tag>;
  return hasPassword ? <Tag tone="good">Active</Tag> : <Tag tone="warn">Invited</Tag>;
}

export function UsersTab(): ReactNode {
  const canEdit = useCan('people:write');
  const { filters, setFilters, clear } = useUrlFilters(['search']);
  const users = usePagedApi(UserList, filters, (result) => result.users);
  return (
    <Section
      title="Users"
      description="A change of role or access applies to a person's very next request."
      actions={canEdit && <AddButton dialog={<UserDialog />}>Invite user</AddButton>}
    >
      <Filters>
        <SearchInput label="Search users" value={filters.search} onChange={(search) => setFilters({ search })} />
      </Filters>
      <PagedTable
        label="Users"
        list={users}
        rowKey={({ id }) => id}
        columns={[
          { title: 'User', cell: ({ name, email }) => <TwoLines detail={email}>{name}</TwoLines> },
          { title: 'Roles', cell: ({ roles }) => <Tags names={roles} none="None" /> },
          { title: 'Groups', cell: ({ groups }) => <Tags names={groups} none="–" /> },
          { title: 'State', cell: state },
          {
            title: 'Added',
            cell: ({ createdAt }) => (
              <Quiet>
                <Time at={createdAt} />
              </Quiet>
            ),
          },
        ]}
        menu={canEdit ? (user) => ({ name: user.name, actions: userActions(user) }) : undefined}
        empty={<NoMatches clear={clear} />}
      />
    </Section>
  );
}
