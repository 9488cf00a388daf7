import { IconKey } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useAgentName } from '../api/choices';
import { useApi, usePagedApi } from '../api/hooks';
import { graphql } from '../generated';
import { stepName } from '../graph/step-kinds';
import { DataTable, PagedTable, Quiet } from '../ui/data-table';
import { ChoiceFilter } from '../ui/filter-inputs';
import { formatNumber } from '../ui/format';
import { MarkedText } from '../ui/marked-text';
import { Filters, Section } from '../ui/page';
import { Empty, Loaded } from '../ui/states';
import { ExactTime, Time } from '../ui/time';
import { useUrlFilters } from '../ui/use-url-filters';

const UsedSecrets = graphql(`
  query UsedSecrets {
    usedSecrets
  }
`);
const SecretDestinations = graphql(`
  query SecretDestinations($secret: String!) {
    secretDestinations(secret: $secret) {
      host
      runs
      lastAt
    }
  }
`);
const SecretUses = graphql(`
  query SecretUses($secret: String!, $after: String) {
    secretUses(secret: $secret, after: $after) {
      nodes {
        at
        runId
        agentId
        step
        host
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);

function Trail({ secret }: { secret: string }): ReactNode {
  const destinations = useApi(SecretDestinations, { secret });
  const uses = usePagedApi(SecretUses, { secret }, (result) => result.secretUses);
  const agentName = useAgentName();
  return (
    <>
      <Section
        title={`Hosts that received ${secret}`}
        description="Values computed from the secret count as the secret."
      >
        <Loaded query={destinations} rows={2}>
          {({ secretDestinations }) => (
            <DataTable
              label="Hosts"
              rows={secretDestinations}
              rowKey={({ host }) => host}
              columns={[
                {
                  title: 'Host',
                  cell: ({ host }) => (
                    <code>
                      <MarkedText text={host} />
                    </code>
                  ),
                },
                { title: 'Runs', align: 'right', cell: ({ runs }) => formatNumber(runs) },
                {
                  title: 'Last sent',
                  align: 'right',
                  cell: ({ lastAt }) => (
                    <Quiet>
                      <Time at={lastAt} />
                    </Quiet>
                  ),
                },
              ]}
              empty={<Empty icon={IconKey} title="It has not been sent anywhere" />}
            />
          )}
        </Loaded>
      </Section>
      <Section title="Runs that used it">
        <PagedTable
          label="Uses"
          list={uses}
          rowKey={(use) => String(uses.data?.indexOf(use))}
          clickable
          columns={[
            { title: 'Agent', cell: ({ runId, agentId }) => <Link to={`/runs/${runId}`}>{agentName(agentId)}</Link> },
            { title: 'Step', cell: ({ step }) => step && stepName({ key: step }) },
            {
              title: 'Sent to',
              cell: ({ host }) =>
                host ? (
                  <code>
                    <MarkedText text={host} />
                  </code>
                ) : (
                  <Quiet>Read, not sent</Quiet>
                ),
            },
            {
              title: 'Time',
              align: 'right',
              cell: ({ at }) => (
                <Quiet>
                  <ExactTime at={at} />
                </Quiet>
              ),
            },
          ]}
          empty={<Empty icon={IconKey} title="No run has used it" />}
        />
      </Section>
    </>
  );
}

export function Component(): ReactNode {
  const { filters, setFilters } = useUrlFilters(['secret']);
  return (
    <Loaded query={useApi(UsedSecrets, {})}>
      {({ usedSecrets }) => {
        const secret = filters.secret ?? usedSecrets[0];
        if (!secret)
          return (
            <Empty icon={IconKey} title="No run has used a secret yet">
              Once one does, you can trace it here to each run and host.
            </Empty>
          );
        return (
          <>
            <Filters>
              <ChoiceFilter
                label="Secret"
                choices={usedSecrets.map((value) => ({ value, label: value }))}
                value={secret}
                onChange={(value) => setFilters({ secret: value })}
              />
            </Filters>
            <Trail secret={secret} />
          </>
        );
      }}
    </Loaded>
  );
}
