import { holds, PERMISSIONS, VeilrunError, type Caller } from '@veilrun/core';
import type { Tx } from '@veilrun/database';

/** Carries the id of an account in which somebody may have lost access. */
export const ACCESS_CHANNEL = 'veilrun_access';

/** Has every server check the account's open subscriptions once the transaction commits. */
export async function announceAccessChange(tx: Tx, accountId: string): Promise<void> {
  await tx.$executeRaw`SELECT pg_notify(${ACCESS_CHANNEL}, ${accountId})`;
}

/** Nobody grants more than they hold. A role that is only a label grants nothing. */
export function assertMayGrant(caller: Pick<Caller, 'roles'>, roles: readonly string[]): void {
  const permission = PERMISSIONS.find((wanted) => holds({ roles }, wanted) && !holds(caller, wanted));
  if (permission) {
    throw new VeilrunError('FORBIDDEN', `These roles grant ${permission}, which you do not hold.`, { permission });
  }
}
