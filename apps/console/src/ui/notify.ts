import { notifications } from '@mantine/notifications';
import { messageOf } from '@veilrun/core';

const closeButtonProps = { 'aria-label': 'Dismiss' };

export function notify(message: string): void {
  notifications.show({ message, role: 'status', withBorder: true, closeButtonProps });
}

export function notifyFailure(error: unknown): void {
  notifications.show({
    message: messageOf(error),
    color: 'red',
    autoClose: 10_000,
    withBorder: true,
    closeButtonProps,
  });
}

/** For work with no form of its own to show a failure in. */
export function attempt(work: Promise<unknown>, success?: string): void {
  work.then(() => success && notify(success), notifyFailure);
}
