import { AuditWriter } from '@veilrun/audit';
import type { Database } from '@veilrun/database';
import { DataStore } from './data/data-store';
import { Keyring } from './keys/keyring';
import { MasterKeys, type MasterKeySource } from './keys/master-keys';

export interface Vault {
  readonly keyring: Keyring;
  readonly audit: AuditWriter;
  readonly dataStore: DataStore;
}

export interface VaultOptions {
  readonly masterKeys: MasterKeySource;
  readonly payloadBytes: number;
  /** How long other servers get to load a new account key before anything is sealed with it. */
  readonly announceMs?: number;
}

/** Throws a `StartupError` if the database was set up with another master key. */
export async function openVault(database: Database, options: VaultOptions): Promise<Vault> {
  const masterKeys = await MasterKeys.open(database, options.masterKeys);
  const audit = new AuditWriter({ key: await masterKeys.serverKey('audit'), payloadBytes: options.payloadBytes });
  const keyring = new Keyring(database, masterKeys, audit, options.announceMs);
  await keyring.followRotations();
  return { keyring, audit, dataStore: new DataStore(database, keyring, audit) };
}
