import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useAgentName } from '../api/choices';
import { usePagedApi, type PagedList } from '../api/hooks';
import { graphql } from '../generated';
import type { RunFilter, RunRowFragment } from '../generated/graphql';
import { PagedTable, Quiet } from '../ui/data-table';
import { formatDuration, shortId } from '../ui/format';
import { isUnfinished, StatusTag } from '../ui/tag';
import { Time } from '../ui/time';
import { triggerLabel } from './triggers';

graphql(`
  fragment RunRow on Run {
    id
    status
    agentId
    agentVersion
    trigger
    startedByName
    startedAt
    durationMs
  }
`);
const RunList = graphql(`
  query RunList($filter: RunFilter, $first: Int!, $after: String) {
    runs(filter: $filter, first: $first, after: $after) {
      nodes {
        ...RunRow
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);

const POLL_MS = 3000;

export function useRuns(filter: RunFilter, first = 50): PagedList<RunRowFragment> {
  return usePagedApi(RunList, { filter, first }, (result) => result.runs, {
    refreshAfter: (runs) => runs.some(({ status }) => isUnfinished(status)) && POLL_MS,
  });
}

export function RunsTable({
  label,
  list,
  empty,
}: {
  label: string;
  list: PagedList<RunRowFragment>;
  empty: ReactNode;
}): ReactNode {
  const agentName = useAgentName();
  return (
    <PagedTable
      label={label}
      list={list}
      rowKey={(run) => run.id}
      clickable
      empty={empty}
      columns={[
        {
          title: 'Agent',
          cell: (run) => (
            <>
              <Link to={`/runs/${run.id}`}>{agentName(run.agentId)}</Link>{' '}
              {run.agentVersion > 0 && <Quiet>v{run.agentVersion}</Quiet>}
            </>
          ),
        },
        { title: 'Status', cell: (run) => <StatusTag status={run.status} /> },
        { title: 'Trigger', cell: (run) => triggerLabel(run.trigger) },
        { title: 'Started by', cell: (run) => run.startedByName ?? <Quiet>–</Quiet> },
        {
          title: 'Started',
          cell: (run) => (
            <Quiet>
              <Time at={run.startedAt} />
            </Quiet>
          ),
        },
        {
          title: 'Duration',
          align: 'right',
          cell: (run) => (run.durationMs === null ? <Quiet>–</Quiet> : formatDuration(run.durationMs)),
        },
        {
          title: 'Run',
          align: 'right',
          cell: (run) => (
            <Quiet>
              <code title={run.id}>{shortId(run.id)}</code>
            </Quiet>
          ),
        },
      ]}
    />
  );
}
