import { Button, Group, Popover, Stack } from '@mantine/core';
import { IconCalendar } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { useAgentChoices } from '../api/choices';
import { ChoiceFilter, MomentFilter } from './filter-inputs';
import { DAY_MS, formatMoment, HOUR_MS } from './format';
import type { UrlFilters } from './use-url-filters';

type Props<Name extends string> = Pick<UrlFilters<Name>, 'filters' | 'setFilters'>;

export function AgentFilter({ filters, setFilters }: Props<'agentId'>): ReactNode {
  return (
    <ChoiceFilter
      label="Agent"
      any="All agents"
      choices={useAgentChoices()}
      value={filters.agentId}
      onChange={(agentId) => setFilters({ agentId })}
    />
  );
}

const RECENT = { 'Last hour': HOUR_MS, 'Last 24 hours': DAY_MS, 'Last 7 days': 7 * DAY_MS };

function periodLabel(from: string | undefined, to: string | undefined): string {
  if (from && to) return `${formatMoment(from)} to ${formatMoment(to)}`;
  if (from) return `Since ${formatMoment(from)}`;
  return to ? `Until ${formatMoment(to)}` : 'Any time';
}

export function PeriodFilter({ filters: { from, to }, setFilters }: Props<'from' | 'to'>): ReactNode {
  return (
    <Popover position="bottom-start" shadow="md" trapFocus returnFocus withinPortal={false}>
      <Popover.Target>
        <Button variant="default" fw={400} leftSection={<IconCalendar size={16} />}>
          {periodLabel(from, to)}
        </Button>
      </Popover.Target>
      <Popover.Dropdown p="sm">
        <Stack gap="xs">
          <Group gap={6}>
            {Object.entries(RECENT).map(([label, ms]) => (
              <Button
                key={label}
                size="compact-sm"
                variant="light"
                onClick={() => setFilters({ from: new Date(Date.now() - ms).toISOString(), to: null })}
              >
                {label}
              </Button>
            ))}
          </Group>
          <MomentFilter label="From" value={from} onChange={(value) => setFilters({ from: value })} />
          <MomentFilter label="To" value={to} onChange={(value) => setFilters({ to: value })} />
        </Stack>
      </Popover.Dropdown>
    </Popover>
  );
}
