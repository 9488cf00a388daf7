import { StartupError } from '@veilrun/core';
import type { Database } from '@veilrun/database';
import { masterKeyId } from '@veilrun/vault';
import { MasterKeyFile } from './master-key-file';
import { KEYS_HELD_PREFIX, type Platform } from './open-platform';

const ROTATION_LOCK = 7_665_696_002;

/** Gives a sentence that says what was done. */
export async function rotateAccountKey({ database, keyring }: Platform, slug: string): Promise<string> {
  const [account] = await database.query<{ id: string }>({
    text: 'SELECT id FROM accounts WHERE slug = $1',
    values: [slug],
  });
  if (!account) throw new StartupError(`There is no account with the slug ${slug}.`);
  const { version, resealed } = await keyring.rotateAccountKey({
    accountId: account.id,
    actor: { type: 'system', id: null },
  });
  return `The key of ${slug} is now at version ${version}. Values sealed again: ${resealed}.`;
}

/** Gives a sentence that says what was done. */
export function rotateMasterKey(platform: Platform): Promise<string> {
  return platform.database.transaction(null, async (query) => {
    // This transaction only holds the lock, for however long the rotation takes.
    await query({ text: 'SET LOCAL idle_in_transaction_session_timeout = 0' });
    const [lock] = await query<{ held: boolean }>({
      text: `SELECT pg_try_advisory_xact_lock(${ROTATION_LOCK}) AS held`,
    });
    if (!lock?.held) throw new StartupError('Another rotation of the master key is running.');
    const { masterKeys } = platform.settings;
    return masterKeys ? rotateGivenKey(platform, masterKeys) : rotateGeneratedKey(platform);
  });
}

async function rotateGivenKey(
  { database, keyring }: Platform,
  [current, previous]: readonly [Buffer, ...Buffer[]],
): Promise<string> {
  if (!previous) {
    throw new StartupError('Set VEILRUN_MASTER_KEY to the new key and VEILRUN_PREVIOUS_MASTER_KEY to the old one.');
  }
  await assertHeldEverywhere(database, current);
  const { rewrapped } = await keyring.rotateMasterKey();
  return `Keys wrapped again: ${rewrapped}. VEILRUN_PREVIOUS_MASTER_KEY is now needed only for older backups.`;
}

/** The file holds both keys until the end, and a running server reads it again when it meets the new one. */
async function rotateGeneratedKey({ settings, database, keyring }: Platform): Promise<string> {
  const file = new MasterKeyFile(settings.dataDir);
  await assertHeldEverywhere(database, undefined);
  const [current, unfinished] = await file.read();
  if (!unfinished) await file.addNewKey(current);
  const { rewrapped } = await keyring.rotateMasterKey();
  await file.write((await file.read()).slice(0, 1));
  return `Keys wrapped again: ${rewrapped}. The new master key is in ${file.path}.`;
}

/** A process whose keys come from its environment shows their fingerprints. One that reads the key file shows none. */
async function assertHeldEverywhere(database: Database, givenKey: Buffer | undefined): Promise<void> {
  const connected = await database.query<{ name: string }>({
    text: `SELECT DISTINCT application_name AS name FROM pg_stat_activity
           WHERE datname = current_database() AND (application_name = 'veilrun' OR starts_with(application_name, $1))`,
    values: [KEYS_HELD_PREFIX],
  });
  if (connected.every(({ name }) => (givenKey ? name.includes(masterKeyId(givenKey)) : name === 'veilrun'))) return;
  throw new StartupError(
    'A running server or worker would not have the new master key: restart each with VEILRUN_MASTER_KEY and VEILRUN_PREVIOUS_MASTER_KEY, and rotate with the same two.',
  );
}
