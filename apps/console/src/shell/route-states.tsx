import { Button } from '@mantine/core';
import { IconCompass, IconLock } from '@tabler/icons-react';
import { messageOf } from '@veilrun/core';
import type { ReactNode } from 'react';
import { Link, Navigate, Outlet, useRouteError } from 'react-router';
import { meets, useViewer, type Need } from '../session/viewer';
import { Page } from '../ui/page';
import { Empty, Failure } from '../ui/states';
import { sectionsFor } from './sections';

const backToStart = (
  <Button component={Link} to="/" variant="default">
    Back to the start
  </Button>
);

export function Landing(): ReactNode {
  return <Navigate to={sectionsFor(useViewer())[0]?.to ?? '/account'} replace />;
}

export function NoAccess(): ReactNode {
  return (
    <Page title="No access">
      <Empty icon={IconLock} title="Your role does not include this page" action={backToStart}>
        If you need it, ask an admin of your account.
      </Empty>
    </Page>
  );
}

export function Requires({ need }: { need: Need }): ReactNode {
  return meets(useViewer(), need) ? <Outlet /> : <NoAccess />;
}

export function NotFound({ what = 'page' }: { what?: string }): ReactNode {
  return (
    <Page title="Not found">
      <Empty icon={IconCompass} title={`There is no such ${what}`} action={backToStart}>
        The address may be mistyped, or what it named may be gone or not yours to see.
      </Empty>
    </Page>
  );
}

/** Also shown when a page's script is gone because the server was upgraded, which a reload mends. */
export function Crashed(): ReactNode {
  return (
    <Page title="Something went wrong">
      <Failure error={new Error(messageOf(useRouteError()))} onRetry={() => location.reload()} />
    </Page>
  );
}
