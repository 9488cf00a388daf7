import { Button } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { openDialog } from './dialogs';

export function AddButton({ dialog, children }: { dialog: ReactNode; children: string }): ReactNode {
  return (
    <Button leftSection={<IconPlus size={16} />} onClick={() => openDialog(dialog)}>
      {children}
    </Button>
  );
}
