import { OPERATOR_LOG } from '../principal';
import { PAGE, PASSWORD, SYSTEM, testIdentity, type TestIdentity } from '../testing/test-identity';
import { ALLOWED_FAILURES, type PasswordThrottle } from './password-throttle';

let t: TestIdentity;
let ada: Awaited<ReturnType<TestIdentity['newAccount']>>;
beforeAll(async () => {
  t = await testIdentity();
  ada = await t.newAccount();
});
afterAll(() => t.database.close());

const refusal = (attempt: Promise<unknown>) =>
  attempt.then(
    () => 'accepted',
    ({ code, message, details }) => ({ code, message, details }),
  );

describe('signing in', () => {
  it('gives one answer to a wrong password, an unknown address and an unknown account, and audits each', async () => {
    const answers = await Promise.all(
      [
        { account: ada.slug, email: 'ada@example.com', password: 'not the password' },
        { account: ada.slug, email: 'nobody@example.com', password: PASSWORD },
        { account: ada.slug, email: 'typed-a-password\0\ud800', password: PASSWORD },
        { account: 'nowhere\0', email: 'ada@example.com', password: PASSWORD },
      ].map((credentials) => refusal(t.signIn.withPassword(credentials, '127.0.0.1'))),
    );
    expect(answers[0]).toMatchObject({ code: 'UNAUTHENTICATED' });
    expect(answers).toEqual(answers.map(() => answers[0]));
    const failures = await t.events(ada.accountId, 'sign-in.failed');
    expect(new Set(failures.map((event) => event.payload))).toEqual(
      new Set([
        { reason: 'wrong password', email: 'ada@example.com' },
        { reason: 'unknown address', email: 'nobody@example.com' },
        { reason: 'unknown address', email: null },
      ]),
    );
    expect(await t.events(OPERATOR_LOG, 'sign-in.failed')).toHaveLength(1);
  });

  it('ignores the case of the address, and stops honouring a session when it expires', async () => {
    const { token, principal } = await t.session(ada.slug, ' ADA@Example.com');
    const text = 'UPDATE sessions SET expires_at = now() - $2::interval WHERE id = $1';
    await t.database.queryInAccount(ada.accountId, { text, values: [principal.credentialId, '1 s'] });
    expect(await t.authenticator.authenticate(token)).toBeUndefined();
  });

  it('does not honour a token that was given the id of another account', async () => {
    const { accountId } = await t.database.addAccount();
    const moved = ada.token.replace(/_\w{32}_/, `_${accountId.replaceAll('-', '')}_`);
    expect(moved).not.toBe(ada.token);
    expect(await t.authenticator.authenticate(moved)).toBeUndefined();
  });

  it('shuts a suspended account out, and lets its sessions back in when it is resumed', async () => {
    await t.accounts.setSuspended(SYSTEM, ada.accountId, true);
    expect(await t.authenticator.authenticate(ada.token)).toBeUndefined();
    expect(await t.authenticator.callerFor(ada.accountId, { type: 'schedule', id: null })).toBeUndefined();
    await expect(t.session(ada.slug, 'ada@example.com')).rejects.toThrow('suspended');
    await t.accounts.setSuspended(SYSTEM, ada.accountId, false);
    expect(await t.authenticator.authenticate(ada.token)).toMatchObject({ name: 'Ada' });
  });

  it('changes a password only given the current one, and ends the other sessions', async () => {
    const { slug, token, principal } = await t.newAccount();
    const other = await t.session(slug, 'ada@example.com');
    await expect(t.signIn.changePassword(principal, 'a guess', 'a new password')).rejects.toThrow('current');
    await t.signIn.changePassword(principal, PASSWORD, 'a new password');
    expect(await t.authenticator.authenticate(other.token)).toBeUndefined();
    expect(await t.authenticator.authenticate(token)).toBeDefined();
    await expect(t.session(slug, 'ada@example.com', 'a new password')).resolves.toBeDefined();
  });

  it("lets an admin, and nobody else, see and end another user's sessions", async () => {
    await t.users.create(ada.caller, { email: 'mo@example.com', name: 'Mo', password: PASSWORD });
    const mo = await t.session(ada.slug, 'mo@example.com');
    await expect(t.sessions.list(mo.principal, ada.id, PAGE)).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await expect(t.sessions.revoke(mo.principal, ada.principal.credentialId)).rejects.toMatchObject({
      code: 'NOT_FOUND',
    });
    const { nodes } = await t.sessions.list(ada.principal, mo.id, PAGE);
    expect(nodes).toMatchObject([{ id: mo.principal.credentialId, current: false }]);
    await t.sessions.revoke(ada.principal, nodes[0]!.id);
    expect(await t.authenticator.authenticate(mo.token)).toBeUndefined();
  });
});

describe('the throttle', () => {
  const wrong = () => Promise.reject(new Error('wrong'));
  const right = () => Promise.resolve('in');
  const tryOn = (
    throttle: PasswordThrottle,
    email: string,
    address: string,
    check: () => Promise<unknown>,
    onThrottled = async () => {},
  ) => throttle.attempt({ name: { account: 'acme', email }, address, check, onThrottled });

  it('bounds guesses that reach two servers at once, and reports it once', async () => {
    const servers = [await t.newThrottle(), await t.newThrottle()];
    const [check, onThrottled] = [jest.fn(wrong), jest.fn(async () => {})];
    await Promise.allSettled(
      Array.from({ length: 30 }, (_, n) => tryOn(servers[n % 2]!, 'a@example.com', 'one', check, onThrottled)),
    );
    expect(check).toHaveBeenCalledTimes(ALLOWED_FAILURES.nameFromAddress);
    expect(onThrottled).toHaveBeenCalledTimes(1);
    await expect(tryOn(servers[0]!, 'A@example.com ', 'one', right)).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      details: { retryAfterSeconds: expect.any(Number) },
    });
    expect(await tryOn(servers[0]!, 'a@example.com', 'the real user', right)).toBe('in');
    await t.database.query({ text: 'UPDATE sign_in_attempts SET resets_at = now()' });
    expect(await tryOn(servers[0]!, 'a@example.com', 'one', right)).toBe('in');
  });

  it('bounds guesses at one name from many addresses', async () => {
    const [throttle, check] = [await t.newThrottle(), jest.fn(wrong)];
    await Promise.allSettled(
      Array.from({ length: 55 }, (_, n) => tryOn(throttle, 'b@example.com', `from ${n}`, check)),
    );
    expect(check).toHaveBeenCalledTimes(ALLOWED_FAILURES.name);
  });

  it('does not count right passwords, however many come at once', async () => {
    const throttle = await t.newThrottle();
    const results = await Promise.all(Array.from({ length: 15 }, () => tryOn(throttle, 'c@example.com', 'one', right)));
    expect(new Set(results)).toEqual(new Set(['in']));
  });
});

describe('operators', () => {
  it('are made once when two servers start together, and get a new password on a reset', async () => {
    await expect(t.operators.ensureFirst({ password: 'short' })).rejects.toThrow('VEILRUN_OPERATOR_PASSWORD');
    const made = (await Promise.all([t.operators.ensureFirst({}), t.operators.ensureFirst({})])).filter(Boolean);
    expect(made).toHaveLength(1);
    const { token } = await t.signIn.withPassword(made[0]!);
    expect(await t.authenticator.authenticate(token)).toMatchObject({ kind: 'operator' });

    const reset = await t.operators.resetPassword();
    expect(await t.authenticator.authenticate(token)).toBeUndefined();
    await expect(t.signIn.withPassword(made[0]!)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    await expect(t.signIn.withPassword(reset)).resolves.toHaveProperty('token');
  });
});
