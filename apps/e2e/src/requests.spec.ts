import { gzipSync } from 'node:zlib';
import {
  loopbackService,
  runVeilrun,
  startServer,
  TEST_MASTER_KEY,
  until,
  type ServerWithAccounts,
} from '@veilrun/testing';
import { getIntrospectionQuery } from 'graphql';

const MIB = 1024 * 1024;
const SET = 'mutation($input: DataEntryInput!) { setAccountData(input: $input) { value } }';
let server: ServerWithAccounts;

beforeAll(async () => (server = await startServer()));
afterAll(() => server.stop());

async function post(body: string | Buffer, headers = {}): Promise<{ status: number; text: string; error: any }> {
  const response = await server.admin.request('/graphql', { method: 'POST', body, headers });
  const text = await response.text();
  return { status: response.status, text, error: JSON.parse(text).errors?.[0] };
}

const nested = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);
const times = (count: number, text: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => text(n)).join(' ');

test.each<[string, RegExp, string, object?]>([
  ['a stray string', /Expected Name, found String/, '{ me "hunter2" }'],
  ['a stray name', /Unexpected Name/, 'hunter2 { me }'],
  ['a bad escape', /Invalid character escape/, '{ agent(id: "\\hunter2") { id } }'],
  ['a literal of the wrong type', /"first" is not valid. Int cannot/, '{ users(first: "hunter2") { nodes { id } } }'],
  [
    'a literal for an input object',
    /Expected value of type "DataEntryInput!"/,
    'mutation { setAccountData(input: "hunter2") { key } }',
  ],
  [
    'a literal that lacks a field',
    /"DataEntryInput.key" of required/,
    'mutation { setAccountData(input: { value: "hunter2" }) { key } }',
  ],
  ['a literal that is no enum value', /enum "RunStatus"/, '{ runs(filter: { status: hunter2 }) { nodes { id } } }'],
  ['a variable that lacks a field', /\$input.*"key" of required/, SET, { input: { value: 'hunter2' } }],
  ['a variable with a stray field', /"valu" is not defined/, SET, { input: { key: 'k', value: 1, valu: 'hunter2' } }],
  [
    'a variable of the wrong type',
    /\$input.secret.*Boolean/,
    SET,
    { input: { key: 'k', value: 1, secret: 'hunter2' } },
  ],
  [
    'a variable that is no date',
    /\$at/,
    'query($at: DateTime) { auditEvents(filter: { from: $at }) { nodes { id } } }',
    { at: 'hunter2' },
  ],
])('the refusal of %s names the cause and quotes no value', async (_, cause, ...[query, variables]) => {
  const { text, error } = await post(JSON.stringify({ query, variables }));
  expect(error).toMatchObject({ message: expect.stringMatching(cause), extensions: { code: 'BAD_USER_INPUT' } });
  expect(text + server.output).not.toContain('hunter2');
});

test('a socket refuses in the same way', async () => {
  const socket = server.admin.socket();
  const query = 'subscription($id: ID!) { runProgress(id: $id) { kind } }';
  const refusalOf = (id: unknown) =>
    socket
      .iterate({ query, variables: { id } })
      .next()
      .catch((errors) => errors[0]);
  const [mistyped, unknown] = [await refusalOf({ a: 'hunter2' }), await refusalOf('nothing')];
  await socket.dispose();
  expect(JSON.stringify(mistyped)).not.toContain('hunter2');
  expect([mistyped.extensions.code, unknown.extensions.code]).toEqual(['BAD_USER_INPUT', 'NOT_FOUND']);
});

test.each(['/hunter2', '/hooks/hunter2/%zz'])('the answer to %s does not quote the address', async (route) => {
  const answer = await (await server.stranger.request(route, { method: 'POST', body: '{}' })).json();
  expect(answer).toMatchObject({ status: 'error', message: expect.not.stringContaining('hunter2') });
});

test.each([
  ['graphqlDepth', `${'{ a '.repeat(13)}${'}'.repeat(13)}`],
  ['graphqlDepth', `${'{ a '.repeat(30_000)}${'}'.repeat(30_000)}`],
  ['graphqlFields', `{ me { ${'id '.repeat(501)} } }`],
  ['graphqlFields', `{ ...f0 } ${times(40, (n) => `fragment f${n} on Query { ...f${n + 1} ...f${n + 1} }`)}`],
  ['graphqlCost', `{ ${times(101, (n) => `a${n}: me { id }`)} }`],
  ['graphqlCost', '{ runs(first: 1000) { nodes { stepPage(first: 1000) { nodes { key } } } } }'],
  ['graphqlBytes', `{ agent(id: "${'x'.repeat(2 * MIB)}") { id } }`],
  ['jsonDepth', `{ preview(template: ${nested(101)}) { value } }`],
])('a query past %s is refused by that name (%#)', async (limit, query) => {
  const { error } = await post(JSON.stringify({ query }));
  expect(error).toMatchObject({
    message: expect.stringContaining('limit'),
    extensions: { code: 'LIMIT_EXCEEDED', limit },
  });
});

test.each([
  ['wrapped types', `{ __type(name: "Run") { ${'ofType { '.repeat(14)} name ${'}'.repeat(14)} } }`],
  ['lists of fields', `{ __type(name: "Run") { ${'fields { type { '.repeat(4)} name ${'}}'.repeat(4)} } }`],
])('introspection that nests %s too deeply is past the depth limit', async (_kind, query) => {
  await expect(server.admin.gql(query)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED', limit: 'graphqlDepth' });
});

test('introspection is within the limits', async () => {
  expect((await server.admin.gql(getIntrospectionQuery())).queryType.name).toBe('Query');
});

test('JSON is taken up to the depth limit and no further', async () => {
  const setNested = (depth: number) =>
    post(`{"query":"${SET}","variables":{"input":{"key":"deep","value":${nested(depth)}}}}`);
  expect((await setNested(100)).error).toBeUndefined();
  for (const depth of [101, 50_000]) expect((await setNested(depth)).error.message).toContain('depth limit of 100');
});

test('a REST route refuses a body past a limit in its own shape', async () => {
  const response = await server.admin.request('/api/any', { method: 'POST', body: nested(50_000) });
  expect([response.status, await response.json()]).toMatchObject([400, { status: 'error', limit: 'jsonDepth' }]);
});

test('a body is taken up to the size limit, counted after decompression', async () => {
  const sized = (bytes: number) => '{"query":"{ me { id } }"}'.padEnd(bytes);
  const gzip = { 'content-encoding': 'gzip' };
  expect((await post(sized(10 * MIB))).status).toBe(200);
  expect((await post(gzipSync(sized(MIB)), gzip)).status).toBe(200);
  for (const answer of [await post(sized(10 * MIB + 1)), await post(gzipSync(sized(11 * MIB)), gzip)]) {
    expect(answer).toMatchObject({ status: 413, error: { extensions: { limit: 'bodyBytes' } } });
  }
});

test('long integers and odd keys pass through variables and literals unchanged', async () => {
  const value = '{"__proto__":{"n":12345678901234567890},"text":"\\u0000\\ud800"}';
  expect((await post(`{"query":"${SET}","variables":{"input":{"key":"odd","value":${value}}}}`)).text).toContain(value);
  const inline = 'mutation { setAccountData(input: { key: "odd", value: [12345678901234567890] }) { value } }';
  expect(await server.admin.gql(inline)).toEqual({ value: [12345678901234567890n] });
});

describe('the console', () => {
  const navigate = (route: string) => server.stranger.request(route, { headers: { accept: 'text/html,*/*' } });

  test('answers a navigation with its page, under a policy with a fresh nonce and no inline script', async () => {
    const [first, second] = [await navigate('/'), await navigate('/agents/my.agent')];
    const nonce = /script-src 'self'; style-src 'self' 'nonce-(.+?)'/.exec(
      first.headers.get('content-security-policy')!,
    )![1]!;
    expect(await first.text()).toContain(nonce);
    expect(second.status).toBe(200);
    expect(await second.text()).not.toContain(nonce);
  });

  test('sends an asset compressed, to be kept', async () => {
    const { headers } = await server.stranger.request(
      /\/assets\/[^"]+\.js/.exec(await (await navigate('/')).text())![0],
    );
    expect(headers.get('content-encoding')).toMatch(/^(gzip|br)$/);
    expect(headers.get('cache-control')).toContain('immutable');
  });

  test.each(['/assets/gone.js', '/api/agent/x', '/assets/..%2f..%2fveilrun.js'])(
    'is not the answer to %s',
    async (route) => {
      expect((await navigate(route)).status).toBe(404);
    },
  );
});

test('the master key is not rotated while a running server lacks the new one', async () => {
  const keys = {
    VEILRUN_MASTER_KEY: Buffer.alloc(32, 'new').toString('base64'),
    VEILRUN_PREVIOUS_MASTER_KEY: TEST_MASTER_KEY.toString('base64'),
  };
  const { code, stderr } = await runVeilrun(['keys', 'rotate-master'], { ...server.env, ...keys });
  expect([code, stderr]).toEqual([1, expect.stringContaining('would not have the new master key')]);
});

test('on SIGTERM the port closes, the request in hand is answered, and the exit is clean', async () => {
  let release: () => void = () => undefined;
  const service = await loopbackService(() => new Promise((resolve) => (release = () => resolve({ done: true }))));
  await server.admin.publish({
    id: 'slow',
    name: 'Slow',
    steps: [{ name: 'Call', type: 'http', with: { url: service.url } }],
  });
  const run = server.admin.run('slow');
  await until(() => service.calls.length);
  const exit = server.stop();
  await until(() =>
    server.stranger.request('/healthz').then(
      () => false,
      () => true,
    ),
  );
  release();
  expect(await run).toMatchObject({ status: 'COMPLETED', output: { body: { done: true } } });
  expect(await exit).toBe(0);
  expect(server.output).not.toContain('deadline');
});
