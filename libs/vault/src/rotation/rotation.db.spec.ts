import { randomBytes } from 'node:crypto';
import type { Caller } from '@veilrun/core';
import { TEST_MASTER_KEY, testDatabase, testVault, type TestDatabase } from '@veilrun/testing';
import type { Vault } from '../open-vault';

let database: TestDatabase;
let vault: Vault;
let admin: Caller;

beforeEach(async () => {
  database = await testDatabase();
  vault = await testVault(database);
  admin = await database.addAccount();
  await vault.dataStore.set(admin, { key: 'token', value: 'first', secret: true });
});
afterEach(() => database.close());

async function valueIn({ dataStore }: Vault, caller: Caller, key = 'token') {
  return (await dataStore.accountView(await database.refreshed(caller))).data.get(key)?.value;
}

async function versionsIn({ accountId }: Caller) {
  const text = 'SELECT DISTINCT get_byte(sealed_value, 4) AS version FROM data_entries ORDER BY 1';
  return (await database.queryInAccount<{ version: number }>(accountId, { text })).map(({ version }) => version);
}

/** Makes updates of one account's rows fail, as if the process had died on reaching them. */
async function breakUpdates(table: string, { accountId }: Caller) {
  await database.query({
    text: `CREATE FUNCTION die() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'died'; END $$;
           CREATE TRIGGER die BEFORE UPDATE ON ${table} FOR EACH ROW WHEN (NEW.account_id = '${accountId}') EXECUTE FUNCTION die()`,
  });
  return () => database.query({ text: 'DROP FUNCTION die CASCADE' });
}

test('every sealed column is declared, so that a rotation reaches it', async () => {
  const undeclared = await database.query({
    text: `SELECT table_name::text, column_name::text FROM information_schema.columns
           WHERE table_schema = 'public' AND column_name LIKE 'sealed\\_%' AND data_type = 'bytea'
           EXCEPT SELECT table_name, column_name FROM sealed_columns`,
  });
  expect(undeclared).toEqual([]);
});

describe("an account's key", () => {
  test("is replaced for that account's values alone", async () => {
    const other = await database.addAccount();
    await vault.dataStore.set(other, { key: 'token', value: 'theirs' });
    expect(await vault.keyring.rotateAccountKey(admin)).toEqual({ version: 2, resealed: 1 });
    expect([await versionsIn(admin), await versionsIn(other)]).toEqual([[2], [1]]);
    expect(await valueIn(await testVault(database), admin)).toBe('first');
  });

  test('reaches keys that another server is holding, and loses no write made meanwhile', async () => {
    const otherServer = await testVault(database);
    const held = await otherServer.keyring.forAccount(admin);
    let [rotating, written] = [true, 0];
    const rotation = vault.keyring.rotateAccountKey(admin).finally(() => (rotating = false));
    while (rotating) await otherServer.dataStore.set(admin, { key: 'count', value: ++written });
    await rotation;
    const rotated = await vault.keyring.forAccount(await database.refreshed(admin));
    expect(held.open(rotated.seal('new', 'row'), 'row')).toBe('new');
    expect(await valueIn(vault, admin, 'count')).toBe(written);
  });

  test('loses nothing when its rotation dies halfway, and the next one finishes it', async () => {
    const repair = await breakUpdates('data_entries', admin);
    await expect(vault.keyring.rotateAccountKey(admin)).rejects.toThrow('died');
    await repair();
    const restarted = await testVault(database);
    expect(await valueIn(restarted, admin)).toBe('first');
    expect(await restarted.keyring.rotateAccountKey(admin)).toEqual({ version: 2, resealed: 1 });
    expect(await restarted.keyring.rotateAccountKey(admin)).toEqual({ version: 3, resealed: 1 });
  });
});

describe('the master key', () => {
  const newKey = randomBytes(32);

  test('must be the one that the database was sealed with', async () => {
    await expect(testVault(database, newKey)).rejects.toThrow(/master key is not the one/);
  });

  test('is replaced with server keys and values unchanged, and the old one then opens nothing', async () => {
    const auditKey = await vault.keyring.serverKey('audit');
    await (await testVault(database, newKey, TEST_MASTER_KEY)).keyring.rotateMasterKey();
    const restarted = await testVault(database, newKey);
    expect(await restarted.keyring.serverKey('audit')).toEqual(auditKey);
    expect(await valueIn(restarted, admin)).toBe('first');
    await expect(testVault(database, TEST_MASTER_KEY)).rejects.toThrow(/master key is not the one/);
  });

  test('needs both keys after its rotation dies halfway, and the next one finishes it', async () => {
    const repair = await breakUpdates('account_keys', admin);
    await expect((await testVault(database, newKey, TEST_MASTER_KEY)).keyring.rotateMasterKey()).rejects.toThrow(
      'died',
    );
    await repair();
    await expect(testVault(database, newKey)).rejects.toThrow(/unfinished/);
    const restarted = await testVault(database, newKey, TEST_MASTER_KEY);
    expect(await valueIn(restarted, admin)).toBe('first');
    expect(await restarted.keyring.rotateMasterKey()).toMatchObject({ rewrapped: 1 });
    expect(await valueIn(await testVault(database, newKey), admin)).toBe('first');
  });
});
