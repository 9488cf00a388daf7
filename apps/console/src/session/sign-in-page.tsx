import { Anchor, Button, PasswordInput, Stack, TextInput } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { Navigate, useLocation, useSearchParams } from 'react-router';
import { request } from '../api/client';
import { useAction } from '../api/hooks';
import { graphql } from '../generated';
import { Form } from '../ui/form';
import { useFields } from '../ui/use-fields';
import { EntryCard } from './entry-card';
import { switchViewer, useViewerQuery } from './viewer';

const SignIn = graphql(`
  mutation SignIn($account: String, $email: String!, $password: String!) {
    signInBrowser(account: $account, email: $email, password: $password) {
      ...Viewer
    }
  }
`);

export function SignInPage(): ReactNode {
  const [params] = useSearchParams();
  const returnTo = (useLocation().state as { returnTo?: string } | null)?.returnTo;
  const [asOperator, setAsOperator] = useState(false);
  const { values, bind } = useFields({
    account: params.get('account') ?? '',
    email: params.get('email') ?? '',
    password: '',
  });
  const signIn = useAction(async () => {
    const account = asOperator ? null : values.account.trim();
    switchViewer((await request(SignIn, { ...values, account })).signInBrowser);
  });
  const prefilled = params.has('account') && params.has('email');
  const viewer = useViewerQuery().data;
  const forSomeoneElse =
    prefilled && (viewer?.email !== params.get('email') || viewer.account?.slug !== params.get('account'));

  if (viewer && (signIn.isSuccess || !forSomeoneElse)) return <Navigate to={returnTo ?? '/'} replace />;
  return (
    <EntryCard
      title={asOperator ? 'Operator sign-in' : 'Sign in'}
      lead={
        asOperator
          ? 'Operators manage accounts and cannot read inside them.'
          : 'Enter your account and your own details.'
      }
    >
      <Form action={signIn}>
        {!asOperator && (
          <TextInput
            label="Account"
            autoCapitalize="none"
            autoComplete="organization"
            required
            withAsterisk={false}
            autoFocus={!prefilled}
            {...bind('account')}
          />
        )}
        <TextInput
          label="Email"
          inputMode="email"
          autoCapitalize="none"
          autoComplete="username"
          required
          withAsterisk={false}
          {...bind('email')}
        />
        <PasswordInput
          label="Password"
          autoComplete="current-password"
          required
          withAsterisk={false}
          autoFocus={prefilled}
          {...bind('password')}
        />
        <Stack gap="md" mt="xs">
          <Button type="submit" loading={signIn.isPending}>
            Sign in
          </Button>
          <Anchor
            component="button"
            type="button"
            onClick={() => {
              setAsOperator(!asOperator);
              signIn.reset();
            }}
          >
            {asOperator ? 'Use an account instead' : 'I operate this server'}
          </Anchor>
        </Stack>
      </Form>
    </EntryCard>
  );
}
