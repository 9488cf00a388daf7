import { randomUUID } from 'node:crypto';
import { testDatabase, until, type TestDatabase } from '@veilrun/testing';
import { isUniqueViolation } from './errors';

let database: TestDatabase;
beforeAll(async () => (database = await testDatabase()));
afterAll(() => database.close());

const entryOf = (accountId: string) => ({
  id: randomUUID(),
  accountId,
  key: 'k',
  secret: false,
  allowedHosts: [],
  sealedValue: new Uint8Array(1),
  updatedAt: new Date(),
});
const keys = { text: 'SELECT key FROM data_entries' };

test('a row is seen only inside its account', async () => {
  const [mine, other] = [await database.addAccount(), await database.addAccount()];
  await database.inAccount(mine.accountId, (tx) => tx.dataEntry.create({ data: entryOf(mine.accountId) }));

  expect(await database.queryInAccount(mine.accountId, keys)).toEqual([{ key: 'k' }]);
  expect(await database.queryInAccount(other.accountId, keys)).toEqual([]);
  expect(await database.query(keys)).toEqual([]);
  expect(await database.global((tx) => tx.dataEntry.count())).toBe(0);
});

test('a row cannot be written into another account', async () => {
  const [mine, other] = [await database.addAccount(), await database.addAccount()];
  const write = database.inAccount(mine.accountId, (tx) => tx.dataEntry.create({ data: entryOf(other.accountId) }));
  await expect(write).rejects.toThrow(/row-level security/);
});

test('a failed transaction leaves nothing behind', async () => {
  const { accountId } = await database.addAccount();
  const twice = database.inAccount(accountId, async (tx) => {
    await tx.dataEntry.create({ data: entryOf(accountId) });
    await tx.dataEntry.create({ data: entryOf(accountId) });
  });
  expect(await twice.catch(isUniqueViolation)).toBe(true);
  expect(await database.queryInAccount(accountId, keys)).toEqual([]);
});

test('queries and listeners survive the loss of every connection', async () => {
  const heard: string[] = [];
  await database.listen(
    'news',
    (payload) => heard.push(payload),
    () => heard.push('resumed'),
  );
  const cut =
    'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND usename = user ORDER BY pid = pg_backend_pid()';
  await expect(database.transaction(null, (query) => query({ text: cut }))).rejects.toMatchObject({ code: '57P01' });

  await until(() => heard.length);
  await database.query({ text: `NOTIFY news, 'again'` });
  await until(() => heard.length > 1);
  expect(heard).toEqual(['resumed', 'again']);
});
