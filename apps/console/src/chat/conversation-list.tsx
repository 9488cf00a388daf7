import { Button, Text } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link, NavLink } from 'react-router';
import { useAgentName } from '../api/choices';
import { usePagedApi } from '../api/hooks';
import { graphql } from '../generated';
import { LoadMore, TwoLines } from '../ui/data-table';
import { MarkedText } from '../ui/marked-text';
import { Loaded } from '../ui/states';
import { Time } from '../ui/time';
import classes from './chat.module.css';

const Conversations = graphql(`
  query Conversations($after: String) {
    conversations(after: $after) {
      nodes {
        id
        agentId
        title
        updatedAt
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);

export function ConversationList({ onNavigate }: { onNavigate?: () => void }): ReactNode {
  const list = usePagedApi(Conversations, {}, (result) => result.conversations);
  const agentName = useAgentName();
  return (
    <nav aria-label="Conversations" className={classes.conversations}>
      <Button
        component={Link}
        to="/chat"
        variant="default"
        mb="xs"
        leftSection={<IconPlus size={16} />}
        onClick={onNavigate}
      >
        New conversation
      </Button>
      <Loaded query={list}>
        {(conversations) =>
          conversations.map(({ id, agentId, title, updatedAt }) => (
            <NavLink key={id} to={`/chat/${id}`} className={classes.conversation} onClick={onNavigate}>
              <TwoLines
                detail={
                  <>
                    {agentName(agentId)} · <Time at={updatedAt} />
                  </>
                }
              >
                <MarkedText text={title || 'Untitled'} />
              </TwoLines>
            </NavLink>
          ))
        }
      </Loaded>
      {list.data?.length === 0 && (
        <Text c="dimmed" ta="center" p="md">
          Your conversations will be listed here.
        </Text>
      )}
      <LoadMore list={list} />
    </nav>
  );
}
