import { Pill } from '@mantine/core';
import { IconShieldCheck } from '@tabler/icons-react';
import { useState, type ReactNode } from 'react';
import { useAgentChoices, useAgentName, useUserChoices } from '../api/choices';
import { useApi, usePagedApi } from '../api/hooks';
import { graphql } from '../generated';
import type { ReviewedEventFragment as AuditEvent } from '../generated/graphql';
import { PagedTable, Quiet } from '../ui/data-table';
import { ChoiceFilter, ClearFilters, MomentFilter, NoMatches, SearchInput } from '../ui/filter-inputs';
import { shortId } from '../ui/format';
import { Filters } from '../ui/page';
import { Empty } from '../ui/states';
import type { Tone } from '../ui/tag';
import { ExactTime } from '../ui/time';
import { useUrlFilters } from '../ui/use-url-filters';
import classes from './audit.module.css';
import { actorOf, EventDrawer } from './event-drawer';

const AuditEvents = graphql(`
  query AuditEvents($filter: AuditFilter, $after: String) {
    auditEvents(filter: $filter, after: $after) {
      nodes {
        ...ReviewedEvent
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);
const AuditActions = graphql(`
  query AuditActions {
    auditActions
  }
`);

function toneOf(action: string): Tone {
  if (/failed|refused|denied|throttled/.test(action)) return 'bad';
  return /^(run|step)\./.test(action) ? 'neutral' : 'info';
}

export function Component(): ReactNode {
  const { filters, setFilters, clear, active } = useUrlFilters([
    'text',
    'action',
    'agentId',
    'actorId',
    'runId',
    'from',
    'to',
  ]);
  const events = usePagedApi(AuditEvents, { filter: filters }, (result) => result.auditEvents);
  const actions = useApi(AuditActions, {}).data?.auditActions.map((value) => ({ value, label: value })) ?? [];
  const agentName = useAgentName();
  const [opened, setOpened] = useState<AuditEvent>();
  const subject = ({ agentId, step, target }: AuditEvent): ReactNode =>
    agentId ? (
      <>
        {agentName(agentId)} {step && <Quiet>› {step}</Quiet>}
      </>
    ) : (
      <Quiet>{target ?? '–'}</Quiet>
    );

  return (
    <>
      <Filters>
        <SearchInput label="Search events" value={filters.text} onChange={(text) => setFilters({ text })} />
        <ChoiceFilter
          label="Action"
          any="Any action"
          choices={actions}
          value={filters.action}
          onChange={(action) => setFilters({ action })}
        />
        <ChoiceFilter
          label="Agent"
          any="All agents"
          choices={useAgentChoices()}
          value={filters.agentId}
          onChange={(agentId) => setFilters({ agentId })}
        />
        <ChoiceFilter
          label="Actor"
          any="Anyone"
          choices={useUserChoices()}
          value={filters.actorId}
          onChange={(actorId) => setFilters({ actorId })}
        />
        <MomentFilter label="From" value={filters.from} onChange={(from) => setFilters({ from })} />
        <MomentFilter label="To" value={filters.to} onChange={(to) => setFilters({ to })} />
        {filters.runId && (
          <Pill
            size="md"
            withRemoveButton
            removeButtonProps={{ 'aria-label': 'Remove the run filter', 'aria-hidden': false, tabIndex: 0 }}
            onRemove={() => setFilters({ runId: null })}
          >
            Run {shortId(filters.runId)}
          </Pill>
        )}
        <ClearFilters active={active} clear={clear} />
      </Filters>
      <PagedTable
        label="Events"
        list={events}
        rowKey={(event) => event.id}
        clickable
        columns={[
          {
            title: 'Action',
            cell: (event) => (
              <button type="button" onClick={() => setOpened(event)}>
                <span className={classes.action} data-tone={toneOf(event.action)}>
                  {event.action}
                </span>
              </button>
            ),
          },
          { title: 'Subject', cell: subject },
          { title: 'Actor', cell: actorOf },
          {
            title: 'Time',
            align: 'right',
            cell: (event) => (
              <Quiet>
                <ExactTime at={event.at} />
              </Quiet>
            ),
          },
        ]}
        empty={active ? <NoMatches clear={clear} /> : <Empty icon={IconShieldCheck} title="No events yet" />}
      />
      <EventDrawer event={opened} onClose={() => setOpened(undefined)} />
    </>
  );
}
