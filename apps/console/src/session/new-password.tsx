import { PasswordInput } from '@mantine/core';
import type { ReactNode } from 'react';
import type { TextBinding } from '../ui/use-fields';

export function NewPassword({ password, repeated }: { password: TextBinding; repeated: TextBinding }): ReactNode {
  return (
    <>
      <PasswordInput
        label="New password"
        description="At least 8 characters."
        autoComplete="new-password"
        required
        withAsterisk={false}
        {...password}
      />
      <PasswordInput label="Repeat it" autoComplete="new-password" required withAsterisk={false} {...repeated} />
    </>
  );
}

export function agreedPassword({ password, repeated }: { password: string; repeated: string }): string {
  if (password !== repeated) throw new Error('The two new passwords differ. Type the same one twice.');
  return password;
}
