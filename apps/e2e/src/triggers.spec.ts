import { createHmac } from 'node:crypto';
import { loopbackService, randomText, startServer, until, type ServerWithAccounts } from '@veilrun/testing';

let server: ServerWithAccounts;
const agent = (id: string, fields: object, more: object = {}) => ({
  id,
  name: id,
  steps: [{ name: 'Reply', type: 'output', with: fields }],
  ...more,
});
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const answerOf = async (response: Response) => ({ ...((await response.json()) as any), code: response.status });
const completed = (id: string) =>
  until(async () => {
    const run = await server.admin.gql('query($id: ID!) { run(id: $id) { status trigger input output } }', { id });
    return run.status === 'COMPLETED' && run;
  });

beforeAll(async () => {
  server = await startServer();
  await server.admin.publish(agent('echo', { input: '{{ input }}' }, { variables: { n: { type: 'integer' } } }));
});
afterAll(() => server.stop());

describe('/api/<agent id>', () => {
  const call = async (route: string, init: RequestInit = {}) =>
    answerOf(await server.admin.request(route, { method: 'POST', ...init }));

  test('takes JSON, a form or a query string, and converts what is declared', async () => {
    expect(await call('/api/echo?page=2', { body: '{"n":1}' })).toEqual({
      ...{ code: 200, id: expect.any(String), status: 'COMPLETED' },
      output: { input: { n: 1, query: { page: '2' } } },
    });
    expect((await call('/api/echo', { body: 'n=7&a=b+c', headers: FORM })).output.input).toEqual({ n: 7, a: 'b c' });
    expect((await call('/api/echo?n=7', { method: 'GET' })).output.input).toEqual({ n: 7, query: { n: '7' } });
    expect((await call('/api/echo?query=shoes', { method: 'GET' })).output.input).toEqual({ query: 'shoes' });
    const big = await server.admin.request('/api/echo', { method: 'POST', body: '{"id":9007199254740993123}' });
    expect(await big.text()).toContain('"id":9007199254740993123');
  });

  test('passes headers on, less cookies and whichever one signed the request in', async () => {
    await server.admin.publish(agent('headers', { headers: '{{ headers }}' }));
    const key = await server.admin.gql('mutation { createApiKey(input: { name: "ci", roles: ["member"] }) { token } }');
    const passed = async (headers: Record<string, string>) =>
      (
        await answerOf(
          await server.stranger.request('/api/headers', { headers: { cookie: 'a=b', 'x-trace': 't', ...headers } }),
        )
      ).output.headers;
    const byKey = await passed({ 'x-api-key': key.token, authorization: 'Basic dXNlcjpwYXNz' });
    const byBearer = await passed({ authorization: `Bearer ${key.token}` });
    expect(byKey).toMatchObject({ 'x-trace': 't', authorization: 'Basic dXNlcjpwYXNz' });
    expect(JSON.stringify([byKey, byBearer])).not.toMatch(new RegExp(`cookie|${key.token}`));
  });

  test('answers at once when asked to, and gives one run for one idempotency key', async () => {
    const init = { body: '{"n":3}', headers: { prefer: 'respond-async, wait=0', 'idempotency-key': 'k' } };
    const first = await call('/api/echo', init);
    expect(first).toMatchObject({ code: 202, status: 'QUEUED' });
    expect((await completed(first.id)).output).toEqual({ input: { n: 3 } });
    expect((await call('/api/echo', init)).id).toBe(first.id);
    expect((await call('/api/echo', { ...init, body: '{"n":4}' })).code).toBe(409);
  });

  test('refuses with a fitting code, and makes no run', async () => {
    const runs = () => server.admin.gql('{ runs { nodes { id } } }');
    const before = await runs();
    expect(await call('/api/echo', { body: '{"n":"x"}' })).toMatchObject({
      code: 400,
      status: 'error',
      message: expect.stringMatching(/\bn\b/),
    });
    expect((await call('/api/echo', { body: '[1]' })).code).toBe(400);
    expect((await call('/api/nobody%00')).code).toBe(404);
    expect((await server.otherAdmin.request('/api/echo')).status).toBe(404);
    expect((await server.stranger.request('/api/echo')).status).toBe(401);
    expect((await server.admin.request('/api/echo', { method: 'HEAD' })).ok).toBe(false);
    expect(await runs()).toEqual(before);
  });
});

describe('/hooks/<token>', () => {
  const create = async (id: string) =>
    (await server.admin.gql('mutation($id: ID!) { createWebhook(agent: $id) { path } }', { id })).path;
  const deliver = async (path: string, body = '{}', headers = {}) =>
    answerOf(await server.stranger.request(path, { method: 'POST', body, headers }));

  test('a token is replaceable, outlives a disable, goes with its agent, and is never written down', async () => {
    const hooked = agent('hooked', { user: '{{ User.id }}' }, { triggers: [{ type: 'webhook' }] });
    await server.admin.publish(hooked);
    await expect(create('echo')).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
    const [old, path] = [await create('hooked'), await create('hooked')];
    expect((await deliver(old)).code).toBe(404);
    const { code, id } = await deliver(path, '[1,2]');
    expect([code, await completed(id)]).toEqual([
      202,
      { status: 'COMPLETED', trigger: 'webhook', input: { body: [1, 2] }, output: { user: '' } },
    ]);

    for (const disabled of [true, false]) {
      await server.admin.gql(
        'mutation($disabled: Boolean) { updateAgent(id: "hooked", input: { disabled: $disabled }) { id } }',
        { disabled },
      );
      expect((await deliver(path)).code).toBe(disabled ? 409 : 202);
    }
    await expect(server.otherAdmin.gql('mutation { deleteWebhook(agent: "hooked") }')).rejects.toMatchObject({
      code: 'NOT_FOUND',
    });
    await server.admin.gql('mutation { deleteAgent(id: "hooked") }');
    await server.admin.publish(hooked);
    expect((await deliver(path)).code).toBe(404);
    const log = await (await server.admin.request('/audit/export?format=jsonl')).text();
    expect(log).toContain('webhook.created');
    expect(log + server.output).not.toContain(path.slice(-40));
  });

  test('a signature covers the bytes as sent, and is not passed on', async () => {
    const signature = { header: 'X-Signature', secret: 'hook_secret', prefix: 'sha256=' };
    await server.admin.publish(
      agent('signed', { seen: '{{ headers.x-signature }}' }, { triggers: [{ type: 'webhook', signature }] }),
    );
    const [path, secret, body] = [await create('signed'), randomText(), '{ "a":  "é" }'];
    const signed = (key: string) => ({
      'x-signature': `sha256=${createHmac('sha256', key).update(body).digest('hex')}`,
    });
    expect((await deliver(path, body, signed(''))).code).toBe(401);

    await server.admin.setData('hook_secret', secret, { secret: true });
    for (const headers of [{}, signed('other'), { 'x-signature': 'sha256=00' }])
      expect((await deliver(path, body, headers)).code).toBe(401);
    expect((await deliver(path, '{"a":"é"}', signed(secret))).code).toBe(401);
    expect(await completed((await deliver(path, body, signed(secret))).id)).toMatchObject({
      input: { a: 'é' },
      output: { seen: '' },
    });
  });
});

test('a chat turn is followed over a socket, and read back with its conversation', async () => {
  let release!: (body: object) => void;
  const service = await loopbackService(() => new Promise((resolve) => (release = resolve)));
  const { steps, ...chat } = agent(
    'chat',
    { message: 'Heard {{ input.message }}' },
    { variables: { Topic: { type: 'string', scope: 'conversation' } } },
  );
  await server.admin.publish({
    ...chat,
    steps: [{ name: 'Look', type: 'http', with: { url: service.url } }, ...steps],
  });
  const { run } = await server.admin.gql(
    'mutation { sendMessage(input: { agent: "chat", text: "hi", variables: { Topic: "tea" }, wait: false }) { run { id } } }',
  );

  const socket = server.admin.socket();
  const seen: string[] = [];
  const query = 'subscription($id: ID!) { runProgress(id: $id) { kind step status result { output } } }';
  for await (const { data } of socket.iterate<any>({ query, variables: run })) {
    const { kind, step, status, result } = data.runProgress;
    seen.push(`${kind} ${step ?? result.output.message} ${status}`);
    if (status === 'RUNNING') (await until(() => release))({});
  }
  await socket.dispose();
  expect(seen).toEqual(['STEP Look RUNNING', 'STEP Look COMPLETED', 'STEP Reply COMPLETED', 'END Heard hi COMPLETED']);

  const conversations = '{ conversations { nodes { title variables turns { nodes { runId text reply status } } } } }';
  const turn = { runId: run.id, text: 'hi', reply: 'Heard hi', status: 'COMPLETED' };
  expect((await server.admin.gql(conversations)).nodes).toEqual([
    { title: 'hi', variables: { Topic: 'tea' }, turns: { nodes: [turn] } },
  ]);
  expect((await server.otherAdmin.gql(conversations)).nodes).toEqual([]);
  const details = await server.admin.gql(
    'query($id: ID!) { run(id: $id) { graph stepPage(first: 1) { nodes { id key type } pageInfo { hasNextPage } } } }',
    run,
  );
  expect(details.stepPage).toEqual({
    nodes: [{ id: expect.any(String), key: 'Look', type: 'http' }],
    pageInfo: { hasNextPage: true },
  });
  const stepOf = async (id: string) =>
    (
      await server.admin.gql('query($id: ID!, $step: ID!) { run(id: $id) { step(id: $step) { output } } }', {
        id,
        step: details.stepPage.nodes[0].id,
      })
    ).step;
  expect(await stepOf(run.id)).toMatchObject({ output: { status_code: 200 } });
  expect(await stepOf((await server.admin.run('echo')).id)).toBeNull();
  expect(details.graph.edges).toEqual([{ from: 'Look', to: 'Reply', branch: null }]);
});
