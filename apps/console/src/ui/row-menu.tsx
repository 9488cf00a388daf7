import { ActionIcon, Menu } from '@mantine/core';
import { IconDots, type Icon } from '@tabler/icons-react';
import type { ReactNode } from 'react';

export interface RowAction {
  label: string;
  icon: Icon;
  danger?: boolean;
  run(): unknown;
}

export function RowMenu({ name, actions }: { name: string; actions: (RowAction | false)[] }): ReactNode {
  const offered = actions.filter((action) => action !== false);
  if (offered.length === 0) return null;
  return (
    <Menu portalProps={{ target: '#content' }} floatingStrategy="fixed">
      <Menu.Target>
        <ActionIcon aria-label={`Actions for ${name}`}>
          <IconDots size={18} />
        </ActionIcon>
      </Menu.Target>
      <Menu.Dropdown miw={180}>
        {offered.map(({ label, icon: ItemIcon, danger, run }) => (
          <Menu.Item
            key={label}
            c={danger ? 'red' : undefined}
            leftSection={<ItemIcon size={16} />}
            onClick={() => run()}
          >
            {label}
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}
