import { ActionIcon, Button, Group, Stack, Text, Textarea, Tooltip } from '@mantine/core';
import { useClipboard } from '@mantine/hooks';
import { IconCheck, IconCopy } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Dialog, useCloseDialog } from './dialogs';

/** Browsers offer no clipboard to a page served over plain HTTP from another machine. */
const CANNOT_COPY = 'Select the text to copy it';

export function CopyIcon({ label, text }: { label: string; text: () => string }): ReactNode {
  const { copy, copied, error } = useClipboard();
  return (
    <Tooltip label={error ? CANNOT_COPY : copied ? 'Copied' : label}>
      <ActionIcon size="sm" aria-label={label} onClick={() => copy(text())}>
        {copied ? <IconCheck size={14} /> : <IconCopy size={14} />}
      </ActionIcon>
    </Tooltip>
  );
}

/** For a token or link that the server keeps only as a hash. */
export function ShownOnce({
  title,
  label,
  value,
  children,
}: {
  title: string;
  label: string;
  value: string;
  children: ReactNode;
}): ReactNode {
  const { copy, copied, error } = useClipboard();
  return (
    <Dialog title={title} size="lg">
      <Stack>
        <Text>{children} Copy it now: it is not shown again.</Text>
        <Textarea
          label={label}
          value={value}
          readOnly
          rows={3}
          error={error && CANNOT_COPY}
          styles={{ input: { fontFamily: 'var(--mantine-font-family-monospace)', wordBreak: 'break-all' } }}
          onFocus={(event) => event.currentTarget.select()}
        />
        <Group justify="flex-end" gap="xs">
          <Button variant="default" onClick={useCloseDialog()}>
            Done
          </Button>
          <Button
            data-autofocus
            leftSection={copied ? <IconCheck size={16} /> : <IconCopy size={16} />}
            onClick={() => copy(value)}
          >
            {copied ? 'Copied' : 'Copy'}
          </Button>
        </Group>
      </Stack>
    </Dialog>
  );
}
