import { Button } from '@mantine/core';
import { IconSearchOff } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link, useParams } from 'react-router';
import { request } from '../api/client';
import { graphql } from '../generated';
import { useViewer } from '../session/viewer';
import { Page } from '../ui/page';
import { Empty, Loaded } from '../ui/states';
import { openDraft } from './draft/open-draft';
import { readFileSchema } from './fields/schema';
import { Workbench } from './workbench';

const AgentFileSchema = graphql(`
  query AgentFileSchema {
    agentFileSchema
  }
`);

export function Component(): ReactNode {
  const { id = '' } = useParams();
  const viewer = useViewer();
  // Read once for each visit: from then on the session alone decides what the draft is.
  const opened = useQuery({
    queryKey: ['builder', id],
    queryFn: async () => {
      const [session, { agentFileSchema }] = await Promise.all([
        openDraft(viewer.id, id),
        request(AgentFileSchema, {}),
      ]);
      return { session, schema: readFileSchema(agentFileSchema) };
    },
    staleTime: 'static',
    gcTime: 0,
    structuralSharing: false,
  });
  if (opened.data?.session) return <Workbench key={id} session={opened.data.session} schema={opened.data.schema} />;
  return (
    <Page title={id} back={{ to: '/agents', label: 'Agents' }}>
      <Loaded query={opened}>
        {() => (
          <Empty
            icon={IconSearchOff}
            title="There is no agent or draft with this id"
            action={
              <Button component={Link} to="/agents/new" variant="light">
                New agent
              </Button>
            }
          >
            It may have been deleted.
          </Empty>
        )}
      </Loaded>
    </Page>
  );
}
