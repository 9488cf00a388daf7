import { TextInput } from '@mantine/core';
import { IconPencil, IconTrash, IconUsersGroup } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { change, useApi } from '../../api/hooks';
import { graphql } from '../../generated';
import { useCan } from '../../session/viewer';
import { DataTable, TwoLines } from '../../ui/data-table';
import { confirmThen, FormDialog, openDialog } from '../../ui/dialogs';
import { countOf } from '../../ui/format';
import { Section } from '../../ui/page';
import type { RowAction } from '../../ui/row-menu';
import { Empty, Loaded } from '../../ui/states';
import { useFields } from '../../ui/use-fields';

const GroupList = graphql(`
  query GroupList {
    groups {
      name
      memberCount
    }
  }
`);
const RenameGroup = graphql(`
  mutation RenameGroup($name: String!, $to: String!) {
    renameGroup(name: $name, to: $to)
  }
`);
const DeleteGroup = graphql(`
  mutation DeleteGroup($name: String!) {
    deleteGroup(name: $name)
  }
`);

function RenameDialog({ name }: { name: string }): ReactNode {
  const { values, bind } = useFields({ to: name });
  return (
    <FormDialog
      title={`Rename ${name}`}
      submitLabel="Rename"
      done="The group is renamed."
      ready={values.to !== name}
      onSubmit={() => change(RenameGroup, { name, to: values.to })}
    >
      <TextInput
        label="Name"
        description="Its members and the agents that are limited to it follow."
        required
        data-autofocus
        {...bind('to')}
      />
    </FormDialog>
  );
}

function groupActions(name: string): RowAction[] {
  const remove = (): void =>
    confirmThen({
      title: `Delete ${name}?`,
      body: 'Everybody is taken out of it. Agents that are limited to it stay limited.',
      action: 'Delete group',
      done: 'The group is deleted.',
      run: () => change(DeleteGroup, { name }),
    });
  return [
    { label: 'Rename', icon: IconPencil, run: () => openDialog(<RenameDialog name={name} />) },
    { label: 'Delete', icon: IconTrash, danger: true, run: remove },
  ];
}

export function GroupsTab(): ReactNode {
  const canEdit = useCan('people:write');
  return (
    <Section
      title="Groups"
      description="A group exists as soon as a user is given it, under Users. An agent can be limited to some groups."
    >
      <Loaded query={useApi(GroupList, {})}>
        {({ groups }) => (
          <DataTable
            label="Groups"
            rows={groups}
            rowKey={({ name }) => name}
            columns={[
              { title: 'Group', cell: ({ name }) => <TwoLines>{name}</TwoLines> },
              { title: 'Size', cell: ({ memberCount }) => countOf(memberCount, 'member') },
            ]}
            menu={canEdit ? ({ name }) => ({ name, actions: groupActions(name) }) : undefined}
            empty={<Empty icon={IconUsersGroup} title="No groups yet" />}
          />
        )}
      </Loaded>
    </Section>
  );
}
