import { randomUUID } from 'node:crypto';
import { AuditLog } from '@veilrun/audit';
import type { Caller } from '@veilrun/core';
import { FILTERED, markOf } from '@veilrun/redaction';
import { testDatabase, testVault, type TestDatabase } from '@veilrun/testing';
import type { DataStore } from './data-store';

let database: TestDatabase;
let store: DataStore;
let admin: Caller;

beforeAll(async () => {
  database = await testDatabase();
  store = (await testVault(database)).dataStore;
});
beforeEach(async () => (admin = await database.addAccount()));
afterAll(() => database.close());

const view = async () => store.accountView(await database.refreshed(admin));
const changes = async (): Promise<any[]> =>
  (await new AuditLog(database).search(admin, {}, { first: 50 })).nodes.map((event) => event.payload).reverse();

test('a secret is never given back, and its flag and hosts stay when they are left out', async () => {
  await store.set(admin, { key: 'Crm', value: 'one', secret: true, allowedHosts: ['API.example.com'] });
  const entry = { key: 'Crm', value: FILTERED, secret: true, allowedHosts: ['api.example.com'] };
  expect(await store.set(admin, { key: 'Crm', value: 'two' })).toMatchObject(entry);
  expect(await store.list(admin)).toMatchObject([entry]);

  const { data } = await view();
  expect([data.get('Crm')?.value, data.keysLike('crm')]).toEqual(['two', ['Crm']]);
  expect(markOf(data.get('Crm')!)?.secrets).toEqual([
    { name: 'Crm', owner: 'account', allowedHosts: ['api.example.com'] },
  ]);
  await expect(store.set(admin, { key: 'Crm', value: FILTERED })).rejects.toThrow(/would replace the secret/);
});

test('a builder changes plain data and nothing about a secret', async () => {
  const builder = { ...admin, roles: ['builder'] };
  await store.set(admin, { key: 'crm', value: 'kept', secret: true });
  await store.set(builder, { key: 'plain', value: 1 });
  const attempts = [
    () => store.set(builder, { key: 'new', value: 'x', secret: true }),
    () => store.set(builder, { key: 'plain', value: 'x', secret: true }),
    () => store.set(builder, { key: 'crm', value: 'x' }),
    () => store.set(builder, { key: 'crm', value: 'x', secret: false }),
    () => store.set(builder, { key: 'crm', value: 'x', allowedHosts: ['example.org'] }),
    () => store.delete(builder, 'crm'),
    () => store.set(builder, { key: 'plan', value: 'x' }, randomUUID()),
  ];
  for (const attempt of attempts) await expect(attempt()).rejects.toMatchObject({ code: 'FORBIDDEN' });
  await store.delete(builder, 'plain');
  expect((await view()).entries).toEqual([{ key: 'crm', secret: true }]);
});

test('a value shows in no event once it is, or has been, a secret', async () => {
  await store.set(admin, { key: 'crm', value: 'public' });
  await store.set(admin, { key: 'crm', value: 'hidden', secret: true, allowedHosts: ['example.org'] });
  expect(await store.set(admin, { key: 'crm', value: 'open', secret: false })).toMatchObject({
    value: 'open',
    allowedHosts: [],
  });
  await store.delete(admin, 'crm');
  expect((await changes()).map(({ before, after }) => [before?.value, after?.value])).toEqual([
    [undefined, 'public'],
    [FILTERED, FILTERED],
    [FILTERED, 'open'],
    ['open', undefined],
  ]);
});

test("a plain value is sealed too, and its event passes the account's detectors", async () => {
  const text = `UPDATE accounts SET settings = '{"sensitiveNames":["badge"]}' WHERE id = $1`;
  await database.query({ text, values: [admin.accountId] });
  await store.set(admin, { key: 'smtp', value: { host: 'mail.example.com', password: 'hunter2', badge: 'b-17' } });
  await store.set(admin, { key: 'api_token', value: 'hunter2' });
  expect((await changes()).map(({ after }) => after.value)).toEqual([
    { host: 'mail.example.com', password: FILTERED, badge: FILTERED },
    FILTERED,
  ]);
  const [row] = await database.inAccount(admin.accountId, (tx) => tx.dataEntry.findMany({ where: { key: 'smtp' } }));
  expect(Buffer.from(row!.sealedValue).includes('mail.example.com')).toBe(false);
});

test('clearing the flag in the table does not reveal a secret', async () => {
  await store.set(admin, { key: 'crm', value: 'hidden', secret: true });
  await database.queryInAccount(admin.accountId, { text: 'UPDATE data_entries SET secret = false' });
  await expect(store.list(admin)).rejects.toThrow();
});

test("a user's data is that user's alone, and a view is shared until the revision moves", async () => {
  const [ada, grace] = [randomUUID(), randomUUID()];
  await store.set(admin, { key: 'plan', value: 9007199254740993n }, ada);
  const at = await database.refreshed(admin);
  expect((await store.userView(at, ada)).get('plan')?.value).toBe(9007199254740993n);
  expect(await store.userView(at, ada)).toBe(await store.userView(at, ada));
  expect([...(await store.userView(at, grace)).keys()]).toEqual([]);
  expect(await store.list(admin)).toEqual([]);
  expect(await store.list(await database.addAccount(), ada)).toEqual([]);

  await database.inAccount(admin.accountId, (tx) => store.eraseUser(tx, admin.accountId, ada));
  expect((await store.userView(await database.refreshed(admin), ada)).get('plan')).toBeUndefined();
});

test('writes of one new key that race all succeed', async () => {
  await Promise.all([1, 2, 3, 4].map((value) => store.set(admin, { key: 'n', value })));
  expect(await store.list(admin)).toHaveLength(1);
});

test.each(['', ' padded', 'a\0b', '\ud800', 'x'.repeat(201)])('the key %j is refused', async (key) => {
  await expect(store.set(admin, { key, value: 1 })).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
});
