import type { AuditWriter } from '@veilrun/audit';
import type { Database, Tx } from '@veilrun/database';
import { sanitizeUntracked } from '@veilrun/redaction';
import { accountKeyBinding } from '../keys/account-keys';
import { serverKeyBinding, type MasterKeys, type WrappedKey } from '../keys/master-keys';

export interface MasterRotated {
  readonly masterId: string;
  readonly rewrapped: number;
}

/** Each stored key names the master key that wraps it, so at every moment all of them open with the old or the new. */
export async function rotateMasterKey(
  database: Database,
  keys: MasterKeys,
  audit: AuditWriter,
): Promise<MasterRotated> {
  const masterId = await keys.reload();
  const values = [masterId];
  const where = { masterId: { not: masterId } };
  const rewrap = async (tx: Tx, key: WrappedKey, binding: string): Promise<WrappedKey> =>
    keys.wrap(tx, await keys.unwrap(key, binding), binding);

  await database.query({
    text: 'UPDATE master_key_state SET previous_id = active_id, active_id = $1 WHERE active_id <> $1',
    values,
  });
  let rewrapped = await database.global(async (tx) => {
    const stale = await tx.serverKey.findMany({ where });
    for (const { purpose, ...key } of stale) {
      await tx.serverKey.update({ where: { purpose }, data: await rewrap(tx, key, serverKeyBinding(purpose)) });
    }
    return stale.length;
  });
  for (const { id: accountId } of await database.query<{ id: string }>({ text: 'SELECT id FROM accounts' })) {
    rewrapped += await database.inAccount(accountId, async (tx) => {
      const stale = await tx.accountKey.findMany({ where });
      for (const { version, ...key } of stale) {
        const data = await rewrap(tx, key, accountKeyBinding(accountId, version));
        await tx.accountKey.updateMany({ where: { version }, data });
      }
      if (!stale[0]) return 0;
      const payload = sanitizeUntracked({
        before: { fingerprint: stale[0].masterId },
        after: { fingerprint: masterId },
      });
      await audit.append(
        tx,
        { accountId, actor: { type: 'system', id: null } },
        { action: 'master-key.rotated', payload },
      );
      return stale.length;
    });
  }
  await database.query({ text: 'UPDATE master_key_state SET previous_id = NULL WHERE active_id = $1', values });
  return { masterId, rewrapped };
}
