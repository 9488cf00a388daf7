import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link, useLocation, useNavigate } from 'react-router';
import { request } from '../api/client';
import { refreshAll, useAction } from '../api/hooks';
import { graphql } from '../generated';
import { Form } from '../ui/form';
import { notify } from '../ui/notify';
import { useFields } from '../ui/use-fields';
import { EntryCard } from './entry-card';
import { agreedPassword, NewPassword } from './new-password';

const RedeemLink = graphql(`
  mutation RedeemLink($token: String!, $password: String!) {
    redeemPasswordLink(token: $token, password: $password) {
      account
      email
    }
  }
`);

/** The token is in the fragment, which browsers send to no server and no proxy's log. */
export function SetPasswordPage(): ReactNode {
  const token = useLocation().hash.slice(1);
  const navigate = useNavigate();
  const { values, bind } = useFields({ password: '', repeated: '' });
  const redeem = useAction(async () => {
    const { account, email } = (await request(RedeemLink, { token, password: agreedPassword(values) }))
      .redeemPasswordLink;
    await refreshAll();
    notify('Your password is set. Sign in with it.');
    await navigate(`/sign-in?${new URLSearchParams({ account, email })}`, { replace: true });
  });

  if (!token) {
    return (
      <EntryCard
        title="This link is incomplete"
        lead="Copy the whole link, or ask an admin of your account for a new one."
      >
        <Button component={Link} to="/sign-in" variant="default" fullWidth>
          Go to sign-in
        </Button>
      </EntryCard>
    );
  }
  return (
    <EntryCard title="Choose a password" lead="This link works once.">
      <Form action={redeem}>
        <NewPassword password={bind('password')} repeated={bind('repeated')} />
        <Button type="submit" mt="xs" loading={redeem.isPending}>
          Set password
        </Button>
      </Form>
    </EntryCard>
  );
}
