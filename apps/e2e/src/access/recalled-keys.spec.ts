// A server remembers an API key that it has just seen, and leaves checking it to the commit that accepts a run.
import { ApiClient, loopbackService, startBareServer, until } from '@veilrun/testing';

let server, elsewhere, service;
beforeAll(async () => {
  service = await loopbackService();
  server = await startBareServer();
  elsewhere = await startBareServer({ env: server.env });
});
afterAll(() => Promise.all([server.stop(), elsewhere.stop(), service.close()]));

const calling = (version) => ({
  id: 'call',
  variables: { count: { type: 'integer', default: 1 } },
  steps: [
    { name: 'Call', type: 'http', with: { url: '{{ url }}', headers: { 'x-seen': '{{ headers.authorization }}' } } },
    { name: 'Reply', type: 'output', with: { version, word: '{{ word }}' } },
  ],
});

/** An account whose key one server has seen, while its admin and the operator work through the other. */
async function accountWithKeyInUse(validMs = 3_600_000) {
  const admin = await elsewhere.addAccount();
  await admin.setData('url', service.url);
  await admin.setData('word', 'old');
  await admin.publish(calling(1));
  const expiresAt = new Date(Date.now() + validMs);
  const { id: keyId, token } = await admin.gql(
    'mutation($input: CreateApiKeyInput!) { createApiKey(input: $input) { id token } }',
    { input: { name: 'app', roles: ['member'], expiresAt: expiresAt.toISOString() } },
  );
  const app = new ApiClient(server.url, token);
  await app.run('call');
  const { account } = await admin.gql('{ viewer { account { id } } }');
  const asOperator = async (field) => (await elsewhere.operator()).gql(`mutation($id: ID!) { ${field} }`, account);
  const post = (agent = 'call', init = {}) => app.request(`/api/${agent}`, { method: 'POST', ...init });
  const runs = async () => (await admin.gql('{ runs(first: 100) { nodes { id } } }')).nodes.length;
  const revoke = () => admin.gql('mutation($id: ID!) { revokeApiKey(id: $id) }', { id: keyId });
  return { admin, app, asOperator, post, runs, revoke, expiresAt };
}

test.each([
  ['a run', (post) => post()],
  ['a background run', (post) => post('call', { headers: { prefer: 'respond-async' } })],
  ['a run with an idempotency key', (post) => post('call', { headers: { 'idempotency-key': 'once' } })],
  ['bad input', (post) => post('call', { body: '{"count": "many"}' })],
  ['an unknown agent', (post) => post('nobody')],
])('a revoked key that asks for %s gets 401, and nothing happens', async (_name, ask) => {
  const { post, runs, revoke } = await accountWithKeyInUse();
  await revoke();
  const calls = service.calls.length;
  const response = await ask(post);
  expect([response.status, response.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
  expect([await runs(), service.calls.length]).toEqual([1, calls]);
});

test('a revoked key starts none of many runs that are asked for at once', async () => {
  const { app, runs, revoke } = await accountWithKeyInUse();
  const many = () => Promise.allSettled(Array.from({ length: 20 }, () => app.run('call')));
  await many();
  await revoke();
  expect((await many()).map(({ reason }: any) => reason?.code)).toEqual(Array(20).fill('UNAUTHENTICATED'));
  expect(await runs()).toBe(21);
});

test.each(['suspendAccount(id: $id) { id }', 'deleteAccount(id: $id)'])('%s shuts the key out', async (field) => {
  const { post, asOperator } = await accountWithKeyInUse();
  await asOperator(field);
  expect((await post()).status).toBe(401);
});

test('a key stops working when it expires', async () => {
  const { post, expiresAt } = await accountWithKeyInUse(4000);
  await until(() => Date.now() > expiresAt.getTime());
  expect((await post()).status).toBe(401);
});

test('the next run has the new data, the new version and the new agent, and runs once', async () => {
  const { admin, app, runs } = await accountWithKeyInUse();
  await admin.setData('word', 'new');
  expect((await app.run('call')).output).toEqual({ version: 1, word: 'new' });
  await admin.publish(calling(2));
  expect((await app.run('call')).output).toEqual({ version: 2, word: 'new' });
  await admin.publish({ ...calling(3), id: 'other' });
  expect((await app.run('other')).output).toEqual({ version: 3, word: 'new' });
  expect(await runs()).toBe(4);
});

test('a new rate limit holds from the next request', async () => {
  const { post, asOperator } = await accountWithKeyInUse();
  await asOperator('setAccountLimits(id: $id, limits: { requestsPerMinute: 1 }) { id }');
  expect((await post()).status).toBe(429);
});

test('the run cannot read the key that started it', async () => {
  const { post } = await accountWithKeyInUse();
  expect((await post()).status).toBe(200);
  expect(service.calls.at(-1).headers['x-seen'] ?? '').toBe('');
});
