import type { AuditWriter, Author } from '@veilrun/audit';
import type { Database, Tx } from '@veilrun/database';
import { describeError, logger } from '@veilrun/logging';
import { ACCOUNT_KEY_CHANNEL, AccountRotation, type AccountRotated } from '../rotation/account-rotation';
import { rotateMasterKey, type MasterRotated } from '../rotation/master-rotation';
import { AccountKeyStore, FRESH_MS, type AccountAt } from './account-key-store';
import type { AccountKeys } from './account-keys';
import type { MasterKeys } from './master-keys';

export class Keyring {
  private readonly store: AccountKeyStore;
  private readonly rotation: AccountRotation;

  constructor(
    private readonly database: Database,
    private readonly masterKeys: MasterKeys,
    private readonly audit: AuditWriter,
    announceMs: number = 2 * FRESH_MS,
  ) {
    this.store = new AccountKeyStore(database, masterKeys);
    this.rotation = new AccountRotation(database, this.store, audit, announceMs);
  }

  /** Cached by revision. Call it before opening a transaction: on a miss it needs a connection of its own. */
  forAccount(at: AccountAt): Promise<AccountKeys> {
    return this.store.get(at);
  }

  /** `tx` must be in the new account. */
  createAccountKey(tx: Tx, accountId: string): Promise<void> {
    return this.store.add(tx, accountId, 1, 'settled');
  }

  serverKey(purpose: string): Promise<Buffer> {
    return this.masterKeys.serverKey(purpose);
  }

  /** Seals all of the account's values under a new key. If an earlier rotation was cut short, it finishes that one. */
  rotateAccountKey(by: Author): Promise<AccountRotated> {
    return this.rotation.rotate(by);
  }

  /** Wraps every stored key under the first key of the master key source. It can be run again after any failure. */
  rotateMasterKey(): Promise<MasterRotated> {
    return rotateMasterKey(this.database, this.masterKeys, this.audit);
  }

  /** Keeps the keys that runs are holding up to date when another process rotates them. */
  async followRotations(): Promise<void> {
    const reload = async (wanted: (accountId: string) => boolean): Promise<void> => {
      for (const accountId of this.store.cachedAccounts().filter(wanted)) {
        await this.store
          .load(accountId)
          .catch((error) => logger.warn("An account's keys could not be reloaded.", describeError(error)));
      }
    };
    await this.database.listen(
      ACCOUNT_KEY_CHANNEL,
      (rotated) => void reload((accountId) => accountId === rotated),
      () => void reload(() => true),
    );
  }
}
