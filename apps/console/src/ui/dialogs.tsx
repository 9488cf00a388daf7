import { Button, Group, Modal, Text, TextInput } from '@mantine/core';
import { createContext, use, useEffect, useState, useSyncExternalStore, type ReactNode } from 'react';
import { useLocation } from 'react-router';
import { useAction } from '../api/hooks';
import { Form } from './form';
import { notify } from './notify';

interface OpenDialog {
  id: number;
  content: ReactNode;
}

let current: OpenDialog | null = null;
let opened = 0;
let opener: HTMLElement | null = null;
const listeners = new Set<() => void>();

function show(dialog: OpenDialog | null): void {
  current = dialog;
  for (const listener of listeners) listener();
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Shows a `Dialog` or a `FormDialog`, in place of any that is open. */
export function openDialog(content: ReactNode): void {
  if (!current) {
    // A menu's item is gone by the time the dialog closes, so focus goes back to the menu's button.
    const menuButton = document.activeElement?.closest('[role=menu]')?.getAttribute('aria-labelledby');
    opener = menuButton ? document.getElementById(menuButton) : (document.activeElement as HTMLElement | null);
  }
  show({ id: ++opened, content });
}

function closeDialog(id: number): void {
  if (current?.id !== id) return;
  show(null);
  setTimeout(() => (opener?.isConnected ? opener : document.getElementById('content'))?.focus());
}

const DialogId = createContext(0);

export function useCloseDialog(): () => void {
  const id = use(DialogId);
  return () => closeDialog(id);
}

export function DialogHost(): ReactNode {
  const dialog = useSyncExternalStore(subscribe, () => current);
  const { pathname } = useLocation();
  useEffect(() => () => show(null), [pathname]);
  return (
    dialog && (
      <DialogId key={dialog.id} value={dialog.id}>
        {dialog.content}
      </DialogId>
    )
  );
}

interface DialogProps {
  title: string;
  size?: string;
  children: ReactNode;
}

export function Dialog({ title, size, children }: DialogProps): ReactNode {
  return (
    <Modal opened onClose={useCloseDialog()} title={title} size={size} closeOnClickOutside={false} returnFocus={false}>
      {children}
    </Modal>
  );
}

interface FormDialogProps extends DialogProps {
  submitLabel: string;
  /** The dialog closes when it resolves, and shows the error when it rejects. */
  onSubmit(): Promise<unknown>;
  /** Announced on success. */
  done?: string;
  danger?: boolean;
  ready?: boolean;
}

export function FormDialog({
  submitLabel,
  onSubmit,
  done,
  danger,
  ready = true,
  children,
  ...dialog
}: FormDialogProps): ReactNode {
  const close = useCloseDialog();
  const submit = useAction(async () => {
    await onSubmit();
    close();
    if (done) notify(done);
  });
  return (
    <Dialog {...dialog}>
      <Form action={submit}>
        {children}
        <Group justify="flex-end" gap="xs" mt="xs">
          <Button variant="default" onClick={close} data-autofocus={danger || undefined}>
            Cancel
          </Button>
          <Button type="submit" color={danger ? 'red' : undefined} disabled={!ready} loading={submit.isPending}>
            {submitLabel}
          </Button>
        </Group>
      </Form>
    </Dialog>
  );
}

interface Confirmation {
  title: string;
  /** What will happen, and whether it can be undone. */
  body: ReactNode;
  action: string;
  run(): Promise<unknown>;
  done?: string;
  /** For the gravest actions: text that must be typed first. */
  phrase?: string;
}

function ConfirmDialog({ title, body, action, run, done, phrase }: Confirmation): ReactNode {
  const [typed, setTyped] = useState('');
  return (
    <FormDialog
      title={title}
      submitLabel={action}
      onSubmit={run}
      done={done}
      danger
      ready={!phrase || typed === phrase}
    >
      <Text>{body}</Text>
      {phrase && (
        <TextInput
          label={`Type ${phrase} to confirm`}
          data-autofocus
          autoComplete="off"
          value={typed}
          onChange={(event) => setTyped(event.currentTarget.value)}
        />
      )}
    </FormDialog>
  );
}

/** Asks before a destructive action. */
export function confirmThen(confirmation: Confirmation): void {
  openDialog(<ConfirmDialog {...confirmation} />);
}
