import { Alert, Button, Group, Modal, Stack, Text } from '@mantine/core';
import { IconAlertTriangle } from '@tabler/icons-react';
import { useEffect, useState, type ReactNode } from 'react';
import { useBlocker } from 'react-router';
import { Dialog, openDialog, useCloseDialog } from '../../ui/dialogs';
import { download } from '../../ui/download';
import { useBuilder } from '../builder-context';
import { Comparison } from '../tabs/comparison';
import type { DraftSession } from './draft-session';

export function downloadDraft({ id, state }: DraftSession): void {
  download(`${id}.yaml`, state.text);
}

function ConflictDialog({ session }: { session: DraftSession }): ReactNode {
  const close = useCloseDialog();
  const { theirs = '', text } = session.state;
  function keep(side: 'mine' | 'theirs'): void {
    session.resolve(side);
    close();
  }
  return (
    <Dialog title="Which draft should stay?" size="64rem">
      <Stack>
        <Text c="dimmed">Nothing is merged. The one that you do not keep is one undo away.</Text>
        <Comparison
          before={{ label: 'Theirs, on the server', text: theirs }}
          after={{ label: 'Mine, in this tab', text }}
        />
        <Group justify="flex-end" gap="xs">
          <Button variant="subtle" mr="auto" onClick={() => downloadDraft(session)}>
            Download mine
          </Button>
          <Button variant="default" onClick={() => keep('theirs')}>
            Use theirs
          </Button>
          <Button onClick={() => keep('mine')}>Keep mine</Button>
        </Group>
      </Stack>
    </Dialog>
  );
}

/** Says why the draft is not being saved, and what to do about it. */
export function SaveTrouble(): ReactNode {
  const { session, state } = useBuilder();
  const stale = state.theirs !== undefined;
  if (!stale && !(state.failure && session.unsaved)) return null;
  return (
    <Alert
      color="yellow"
      radius={0}
      py="xs"
      flex="none"
      icon={<IconAlertTriangle size={18} />}
      styles={{ wrapper: { alignItems: 'center' } }}
    >
      <Group gap="xs">
        <Text flex={1}>
          {stale
            ? 'This draft was changed elsewhere since you opened it, so your changes are not saved.'
            : `Your changes are not saved yet, and are kept in this tab. ${state.failure}`}
        </Text>
        {!stale && (
          <Button size="xs" variant="default" onClick={() => downloadDraft(session)}>
            Download
          </Button>
        )}
        <Button
          size="xs"
          variant="default"
          onClick={() => (stale ? openDialog(<ConflictDialog session={session} />) : void session.flush())}
        >
          {stale ? 'Compare and choose' : 'Save now'}
        </Button>
      </Group>
    </Alert>
  );
}

/** Saves before the page is left, and asks if that fails. */
export function LeaveGuard({ session }: { session: DraftSession }): ReactNode {
  const blocker = useBlocker(({ nextLocation }) => session.unsaved && nextLocation.pathname !== '/sign-in');
  const [refused, setRefused] = useState<typeof blocker>();
  useEffect(() => {
    if (blocker.state !== 'blocked') return undefined;
    let waiting = true;
    void session.flush().then((saved) => waiting && (saved ? blocker.proceed() : setRefused(blocker)));
    return () => void (waiting = false);
  }, [blocker, session]);

  if (blocker !== refused || blocker.state !== 'blocked') return null;
  return (
    <Modal opened title="Leave with unsaved changes?" onClose={blocker.reset}>
      <Text>
        They could not be saved. They are here again when you come back in this tab, and lost if you close or reload it.
      </Text>
      <Group justify="flex-end" gap="xs" mt="lg">
        <Button variant="subtle" mr="auto" onClick={() => downloadDraft(session)}>
          Download
        </Button>
        <Button variant="default" onClick={() => blocker.proceed()}>
          Leave
        </Button>
        <Button data-autofocus onClick={() => blocker.reset()}>
          Stay
        </Button>
      </Group>
    </Modal>
  );
}
