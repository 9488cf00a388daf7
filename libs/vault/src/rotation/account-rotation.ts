import { setTimeout as sleep } from 'node:timers/promises';
import type { AuditWriter, Author } from '@veilrun/audit';
import { bumpRevision, type Database, type Tx } from '@veilrun/database';
import { sanitizeUntracked } from '@veilrun/redaction';
import type { AccountKeyStore } from '../keys/account-key-store';
import { resealAccount } from './reseal';

export const ACCOUNT_KEY_CHANNEL = 'account_key';

export interface AccountRotated {
  readonly version: number;
  readonly resealed: number;
}

/**
 * A new key goes through three stages, each recorded on its row so that a rotation can be taken up again. Older keys
 * are kept, so a value that a slow server seals late still opens.
 */
export class AccountRotation {
  constructor(
    private readonly database: Database,
    private readonly store: AccountKeyStore,
    private readonly audit: AuditWriter,
    private readonly announceMs: number,
  ) {}

  async rotate(by: Author): Promise<AccountRotated> {
    const { accountId } = by;
    await this.store.load(accountId);
    const version = await this.changeKeys(accountId, (tx) => this.announce(tx, accountId));
    await sleep(this.announceMs);
    await this.changeKeys(accountId, (tx) => this.startSealing(tx, by, version));
    // Requests that are under way get a moment to stop sealing with the old key.
    await sleep(this.announceMs / 4);
    const resealed = await resealAccount(this.database, accountId, await this.store.load(accountId), version);
    await this.database.inAccount(accountId, (tx) =>
      tx.accountKey.updateMany({ where: { version }, data: { stage: 'settled' } }),
    );
    return { version, resealed };
  }

  private async announce(tx: Tx, accountId: string): Promise<number> {
    const newest = await tx.accountKey.findFirstOrThrow({ orderBy: { version: 'desc' } });
    if (newest.stage !== 'settled') return newest.version;
    await this.store.add(tx, accountId, newest.version + 1, 'announced');
    return newest.version + 1;
  }

  private async startSealing(tx: Tx, by: Author, version: number): Promise<void> {
    const where = { version, stage: 'announced' };
    const { count } = await tx.accountKey.updateMany({ where, data: { stage: 'resealing' } });
    if (!count) return;
    const payload = sanitizeUntracked({ before: { version: version - 1 }, after: { version } });
    await this.audit.append(tx, by, { action: 'account-key.rotated', target: `account:${by.accountId}`, payload });
  }

  private changeKeys<T>(accountId: string, change: (tx: Tx) => Promise<T>): Promise<T> {
    return this.database.inAccount(accountId, async (tx) => {
      await bumpRevision(tx, accountId);
      await tx.$executeRaw`SELECT pg_notify(${ACCOUNT_KEY_CHANNEL}, ${accountId})`;
      return change(tx);
    });
  }
}
