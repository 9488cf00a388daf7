import { Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import { ErrorAlert } from './states';

interface FormProps {
  /** From `useAction`. */
  action: { mutate(): void; isPending: boolean; error: Error | null };
  children: ReactNode;
}

/** A refusal is shown above the fields, which keep what was typed. */
export function Form({ action, children }: FormProps): ReactNode {
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        if (!action.isPending) action.mutate();
      }}
    >
      <Stack gap="md">
        <ErrorAlert error={action.error} />
        {children}
      </Stack>
    </form>
  );
}
