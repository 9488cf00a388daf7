import { Button } from '@mantine/core';
import { IconDevices } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { change, usePagedApi } from '../api/hooks';
import { graphql } from '../generated';
import { PagedTable, Quiet } from '../ui/data-table';
import { confirmThen } from '../ui/dialogs';
import { Empty } from '../ui/states';
import { Tag } from '../ui/tag';
import { ExactTime, Time } from '../ui/time';

const Sessions = graphql(`
  query Sessions($userId: ID, $after: String) {
    sessions(userId: $userId, after: $after) {
      nodes {
        id
        createdAt
        expiresAt
        address
        current
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);
const RevokeSession = graphql(`
  mutation RevokeSession($id: ID!) {
    revokeSession(id: $id)
  }
`);

function end(id: string): void {
  confirmThen({
    title: 'End this session?',
    body: 'Whoever is using it is signed out at once.',
    action: 'End session',
    done: 'The session is ended.',
    run: () => change(RevokeSession, { id }),
  });
}

/** The viewer's own, unless `userId` is given. */
export function SessionsTable({ userId }: { userId?: string }): ReactNode {
  return (
    <PagedTable
      label="Sessions"
      list={usePagedApi(Sessions, { userId }, (result) => result.sessions)}
      rowKey={({ id }) => id}
      columns={[
        {
          title: 'Signed in',
          cell: ({ createdAt, current }) => (
            <>
              <ExactTime at={createdAt} /> {current && <Tag tone="accent">This browser</Tag>}
            </>
          ),
        },
        { title: 'From', cell: ({ address }) => <code>{address ?? '–'}</code> },
        {
          title: 'Expires',
          cell: ({ expiresAt }) => (
            <Quiet>
              <Time at={expiresAt} />
            </Quiet>
          ),
        },
        {
          title: 'Action',
          align: 'right',
          cell: ({ id, current }) =>
            !current && (
              <Button size="compact-sm" variant="subtle" color="red" onClick={() => end(id)}>
                End session
              </Button>
            ),
        },
      ]}
      empty={<Empty icon={IconDevices} title="Not signed in anywhere" />}
    />
  );
}
