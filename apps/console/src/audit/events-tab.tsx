import { Pill } from '@mantine/core';
import { IconShieldCheck } from '@tabler/icons-react';
import { isUuid } from '@veilrun/core';
import { useState, type ReactNode } from 'react';
import { useAgentName, useUserChoices } from '../api/choices';
import { useApi, usePagedApi } from '../api/hooks';
import { graphql } from '../generated';
import type { ReviewedEventFragment as AuditEvent } from '../generated/graphql';
import { stepName } from '../graph/step-kinds';
import { PagedTable, Quiet } from '../ui/data-table';
import { ChoiceFilter, ClearFilters, NoMatches, SearchInput, type Choice } from '../ui/filter-inputs';
import { shortId } from '../ui/format';
import { Filters } from '../ui/page';
import { AgentFilter, PeriodFilter } from '../ui/run-filters';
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

/** A target is `kind:id`. A person goes by their name while they are in the account. */
function describeTarget(target: string | null, users: Choice[]): ReactNode {
  const [, kind, id = ''] = /^([^:]+):(.*)$/s.exec(target ?? '') ?? [];
  if (!kind) return <Quiet>{target ?? '–'}</Quiet>;
  const name = users.find(({ value }) => value === id)?.label ?? (isUuid(id) ? shortId(id) : id);
  return (
    <>
      <Quiet>{kind}</Quiet> {name}
    </>
  );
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
  const users = useUserChoices();
  const [opened, setOpened] = useState<AuditEvent>();
  const subject = ({ agentId, step, target }: AuditEvent): ReactNode =>
    agentId ? (
      <>
        {agentName(agentId)} {step && <Quiet>› {stepName({ key: step })}</Quiet>}
      </>
    ) : (
      describeTarget(target, users)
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
        <AgentFilter filters={filters} setFilters={setFilters} />
        <ChoiceFilter
          label="Actor"
          any="Anyone"
          choices={users}
          value={filters.actorId}
          onChange={(actorId) => setFilters({ actorId })}
        />
        <PeriodFilter filters={filters} setFilters={setFilters} />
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
