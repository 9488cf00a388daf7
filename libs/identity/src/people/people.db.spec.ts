import { PAGE, PASSWORD, SYSTEM, testIdentity, type TestIdentity } from '../testing/test-identity';
import { Groups } from './groups';

let t: TestIdentity;
let ada: Awaited<ReturnType<TestIdentity['newAccount']>>;
beforeAll(async () => {
  t = await testIdentity();
  ada = await t.newAccount();
});
afterAll(() => t.database.close());

const person = (name: string, more = {}) => ({ email: `${name.toLowerCase()}@example.com`, name, ...more });

describe('users', () => {
  it('names every faulty field, and quotes none', async () => {
    const error = await t.users
      .create(ada.caller, { email: 'no', name: 'a\0b', password: 'hunter2', groups: [''] })
      .catch((e) => e);
    expect(error).toMatchObject({
      code: 'BAD_USER_INPUT',
      details: { fields: ['email', 'name', 'password', 'groups.0'] },
    });
    expect(error.message).not.toContain('hunter2');
    await expect(t.users.create(ada.caller, person('ADA'))).rejects.toThrow('email already');
  });

  it('are members unless roles are given, and a change is audited with before and after', async () => {
    const { id, roles } = await t.users.create(ada.caller, person('Mo'));
    expect(roles).toEqual(['member']);
    await t.users.update(ada.caller, id, { roles: ['auditor', 'finance'] });
    expect((await t.events(ada.accountId, 'user.updated'))[0]).toMatchObject({
      actorId: ada.id,
      target: `user:${id}`,
      payload: { before: { roles: ['member'] }, after: { name: 'Mo', roles: ['auditor', 'finance'] } },
    });
  });

  it('are given no more than the giver holds', async () => {
    const builder = { ...ada.caller, roles: ['builder'] };
    const forbidden = { code: 'FORBIDDEN' };
    await expect(t.users.create(builder, person('Eve', { roles: ['auditor'] }))).rejects.toMatchObject(forbidden);
    await expect(t.keys.create(builder, { name: 'ci', roles: ['admin'] })).rejects.toMatchObject(forbidden);
    await expect(t.links.create(builder, ada.id)).rejects.toMatchObject(forbidden);
  });

  it('are paged, and searched by text that is no pattern', async () => {
    const caller = await t.database.addAccount();
    for (const name of ['One', '100%', 'Three']) await t.users.create(caller, person(name));
    const first = await t.users.list(caller, null, { first: 2 });
    const rest = await t.users.list(caller, null, { first: 2, after: first.pageInfo.endCursor });
    expect([first, rest].map(({ nodes }) => nodes.map(({ name }) => name))).toEqual([['One', '100%'], ['Three']]);
    expect((await t.users.list(caller, '%', PAGE)).nodes).toMatchObject([{ name: '100%' }]);
  });

  it('stay within the limit when added at once', async () => {
    const caller = await t.database.addAccount();
    await t.accounts.setLimits(SYSTEM, caller.accountId, { users: 2 });
    const results = await Promise.allSettled(
      ['A', 'B', 'C', 'D', 'E'].map((name) => t.users.create(caller, person(name))),
    );
    expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(2);
  });

  it('lose their sessions for good when disabled, and their data when removed', async () => {
    const { id } = await t.users.create(ada.caller, person('Di', { password: PASSWORD }));
    const { token, caller } = await t.session(ada.slug, 'di@example.com');
    await t.dataStore.set(ada.caller, { key: 'tone', value: 'dry' }, id);
    await t.users.update(ada.caller, id, { disabled: true });
    expect(await t.authenticator.callerFor(ada.accountId, caller.actor)).toBeUndefined();
    await expect(t.session(ada.slug, 'di@example.com')).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    await t.users.update(ada.caller, id, { disabled: false });
    expect(await t.authenticator.callerFor(ada.accountId, caller.actor)).toMatchObject({ user: { name: 'Di' } });
    expect(await t.authenticator.authenticate(token)).toBeUndefined();
    await t.users.remove(ada.caller, id);
    expect(await t.dataStore.list(ada.caller, id)).toEqual([]);
  });
});

describe('the last admin', () => {
  it('cannot be demoted, disabled or removed, though another has been invited', async () => {
    await t.users.create(ada.caller, person('Invited', { roles: ['admin'] }));
    await expect(t.users.update(ada.caller, ada.id, { roles: ['member'] })).rejects.toThrow('last admin');
    await expect(t.users.update(ada.caller, ada.id, { disabled: true })).rejects.toThrow('last admin');
    await expect(t.users.remove(ada.caller, ada.id)).rejects.toThrow('last admin');
  });

  it('stays when all the admins are demoted at once', async () => {
    const caller = await t.database.addAccount();
    const admins = await Promise.all(
      ['A', 'B', 'C', 'D', 'E', 'F'].map((name) => t.users.create(caller, person(name, { roles: ['admin'] }))),
    );
    await t.database.queryInAccount(caller.accountId, { text: `UPDATE users SET password_hash = 'set'` });
    await Promise.allSettled(admins.map(({ id }) => t.users.update(caller, id, { roles: [] })));
    expect((await t.users.list(caller, null, PAGE)).nodes.flatMap(({ roles }) => roles)).toEqual(['admin']);
  });
});

describe('password links', () => {
  it('work once, even when redeemed twice at once, and end earlier sessions', async () => {
    const { id } = await t.users.create(ada.caller, person('Lin', { password: PASSWORD }));
    const earlier = await t.session(ada.slug, 'lin@example.com');
    const replaced = await t.links.create(ada.caller, id);
    const { token } = await t.links.create(ada.caller, id);
    await expect(t.links.redeem(replaced.token, 'a new password')).rejects.toThrow('used already');
    expect(await t.authenticator.authenticate(token)).toBeUndefined();
    const results = await Promise.allSettled([1, 2].map(() => t.links.redeem(token, 'a new password')));
    expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    expect(await t.authenticator.authenticate(earlier.token)).toBeUndefined();
    await expect(t.session(ada.slug, 'lin@example.com', 'a new password')).resolves.toBeDefined();
  });

  it('expire', async () => {
    const { token } = await t.links.create(ada.caller, ada.id);
    await t.database.queryInAccount(ada.accountId, { text: `UPDATE password_links SET expires_at = '2020-01-01'` });
    await expect(t.links.redeem(token, 'a new password')).rejects.toThrow('expired');
  });
});

describe('API keys', () => {
  const lastUse = async (id: string) =>
    (await t.keys.list(ada.caller, PAGE)).nodes.find((key) => key.id === id)!.lastUsedAt;
  const age = (column: string) =>
    t.database.queryInAccount(ada.accountId, { text: `UPDATE api_keys SET ${column} = now() - interval '61 s'` });

  it('note their last use at most twice a minute', async () => {
    const { id, token } = await t.keys.create(ada.caller, { name: 'ci', roles: ['member'] });
    expect(await lastUse(id)).toBeNull();
    expect(await t.authenticator.authenticate(token)).toMatchObject({
      caller: { actor: { type: 'api-key', id }, roles: ['member'] },
    });
    const first = await lastUse(id);
    await t.authenticator.authenticate(token);
    expect(await lastUse(id)).toEqual(first);
    await age('last_used_at');
    await t.authenticator.authenticate(token);
    expect((await lastUse(id))!.getTime()).toBeGreaterThan(first!.getTime());
  });

  it('share a look-up, but not with a request that comes after a revocation', async () => {
    const { id, token } = await t.keys.create(ada.caller, { name: 'busy', roles: [] });
    const send = t.database.query.bind(t.database);
    let late;
    const query = jest.spyOn(t.database, 'query').mockImplementationOnce(async (statement) => {
      const rows = await send(statement);
      await t.keys.revoke(ada.caller, id);
      late = t.authenticator.authenticate(token);
      return rows;
    });
    const early = await Promise.all(['::1', '::2'].map((address) => t.authenticator.authenticate(token, address)));
    expect(early).toMatchObject([{ caller: { address: '::1' } }, { caller: { address: '::2' } }]);
    expect(await late).toBeUndefined();
    expect(query).toHaveBeenCalledTimes(2);
    query.mockRestore();
  });

  it('stop working when revoked or expired', async () => {
    await expect(t.keys.create(ada.caller, { name: 'old', roles: [], expiresAt: new Date(0) })).rejects.toThrow(
      'future',
    );
    const revoked = await t.keys.create(ada.caller, { name: 'revoked', roles: [] });
    const expiring = await t.keys.create(ada.caller, {
      name: 'expiring',
      roles: [],
      expiresAt: new Date(Date.now() + 600_000),
    });
    await t.keys.revoke(ada.caller, revoked.id);
    expect(await t.authenticator.authenticate(revoked.token)).toBeUndefined();
    expect(await t.authenticator.authenticate(expiring.token)).toBeDefined();
    await age('expires_at');
    expect(await t.authenticator.authenticate(expiring.token)).toBeUndefined();
  });
});

it('renames and deletes groups', async () => {
  const caller = await t.database.addAccount();
  const renameElsewhere = jest.fn(async () => {});
  const groups = new Groups(t.database, t.audit, renameElsewhere);
  await t.users.create(caller, person('A', { groups: ['sales', 'ops'] }));
  await t.users.create(caller, person('B', { groups: ['sales'] }));
  await expect(groups.rename(caller, 'sales', 'ops')).rejects.toThrow('already');
  await groups.rename(caller, 'sales', `it's {"new"}`);
  await groups.delete(caller, 'ops');
  expect(await groups.list(caller)).toEqual([{ name: `it's {"new"}`, memberCount: 2 }]);
  expect(renameElsewhere.mock.calls.map((call) => call.slice(1))).toEqual([
    [caller.accountId, 'sales', `it's {"new"}`],
  ]);
  await expect(groups.delete(caller, 'ops')).rejects.toMatchObject({ code: 'NOT_FOUND' });
});
