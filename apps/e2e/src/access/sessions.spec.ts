import {
  ApiClient,
  OPERATOR,
  runVeilrun,
  startBareServer,
  startServer,
  until,
  type ServerWithAccounts,
  type TestServer,
} from '@veilrun/testing';
import { createClient, type Client } from 'graphql-ws';
import WebSocket from 'ws';

const CONSOLE = { 'x-veilrun-console': '1' };
const SLOW = {
  id: 'slow',
  steps: [
    { name: 'Begin', type: 'wait', with: { seconds: 0 } },
    { name: 'Pause', type: 'wait', with: { seconds: 3600 } },
  ],
};

let server: ServerWithAccounts;
let second: TestServer;
let operator: ApiClient;
const sockets: Client[] = [];

beforeAll(async () => {
  server = await startServer();
  [second, operator] = await Promise.all([startBareServer({ env: server.env }), server.operator()]);
  await server.admin.publish(SLOW);
});
afterEach(() => Promise.all(sockets.splice(0).map((socket) => socket.dispose())));
afterAll(() => Promise.all([server?.stop(), second?.stop()]));

function post(client: ApiClient, query: string, headers: Record<string, string> = {}, variables?: object) {
  return client.request('/graphql', { method: 'POST', headers, body: JSON.stringify({ query, variables }) });
}

async function newKey(admin: ApiClient, role = 'member') {
  const { id, token } = await admin.gql(
    `mutation { createApiKey(input: { name: "ci", roles: ["${role}"] }) { id token } }`,
  );
  return { id, client: new ApiClient(server.url, token) };
}

const accountIdOf = async (client: ApiClient) => (await client.gql('{ viewer { account { id } } }')).account.id;

function socketWith(headers: Record<string, string>, connectionParams?: Record<string, unknown>): Client {
  class WithHeaders extends WebSocket {
    constructor(url: string, protocol: string) {
      super(url, protocol, { headers });
    }
  }
  const url = `${server.url.replace('http', 'ws')}/graphql`;
  return createClient({ url, webSocketImpl: WithHeaders, connectionParams, retryAttempts: 0 });
}

/** Resolves once the first step has been reported. `ending` gives the code of the error that ends the subscription. */
async function follow(starter: ApiClient, socket: Client) {
  sockets.push(socket);
  const { id } = await starter.run('slow', {}, { wait: false });
  const items = socket.iterate<any>({ query: `subscription { runProgress(id: "${id}") { kind } }` });
  await items.next();
  const drain = async () => {
    for await (const item of items) if (item.data.runProgress.kind === 'END') return 'END';
    return 'closed';
  };
  return { id, ending: drain().catch((errors) => errors[0]?.extensions.code) };
}

describe("the browser's session", () => {
  const SIGN_IN =
    'mutation($account: String, $email: String!, $password: String!) { signInBrowser(account: $account, email: $email, password: $password) { name account { slug } } }';
  let setCookie: string;
  let cookie: string;
  const viewer = async (headers: Record<string, string>) =>
    ((await (await post(server.stranger, '{ viewer { name } }', { cookie, ...headers })).json()) as any).data.viewer;
  const status = async (route: string, headers: Record<string, string>) => {
    const response = await server.stranger.request(route, { headers: { cookie, ...headers } });
    await response.arrayBuffer();
    return response.status;
  };

  beforeAll(async () => {
    const response = await post(server.stranger, SIGN_IN, CONSOLE, server.admin.credentials);
    expect(await response.json()).toEqual({
      data: { signInBrowser: { name: 'Ada', account: { slug: server.admin.credentials!.account } } },
    });
    setCookie = response.headers.get('set-cookie')!;
    cookie = setCookie.split(';')[0]!;
  });

  it('is an HttpOnly, SameSite cookie, which is Secure for a page served over TLS', async () => {
    expect(setCookie).toMatch(/; HttpOnly; SameSite=Strict$/);
    const overTls = await post(
      server.stranger,
      SIGN_IN,
      { ...CONSOLE, origin: 'https://localhost' },
      server.admin.credentials,
    );
    expect(overTls.headers.get('set-cookie')).toContain('; Secure');
  });

  it('cannot be opened by a form on another site', async () => {
    const response = await post(server.stranger, SIGN_IN, {}, server.admin.credentials);
    expect(response.headers.get('set-cookie')).toBeNull();
    expect(await response.text()).toContain('FORBIDDEN');
  });

  it("counts only in the console's own requests, and a bad token does not fall back to it", async () => {
    expect(await viewer(CONSOLE)).toEqual({ name: 'Ada' });
    expect(await viewer({})).toBeNull();
    expect(await viewer({ ...CONSOLE, 'sec-fetch-site': 'same-site' })).toBeNull();
    expect(await viewer({ ...CONSOLE, authorization: 'Bearer wrong' })).toBeNull();
    const preflight = await server.stranger.request('/graphql', {
      method: 'OPTIONS',
      headers: { origin: 'http://localhost:1' },
    });
    expect(preflight.headers.get('access-control-allow-origin')).toBeNull();
  });

  it('downloads an export by a plain link, but not by one on another site', async () => {
    const route = '/audit/export?format=csv';
    expect(await status(route, { 'sec-fetch-site': 'same-origin' })).toBe(200);
    expect(await status(route, {})).toBe(200);
    expect(await status(route, { 'sec-fetch-site': 'cross-site' })).toBe(401);
    expect(await status(route, { 'sec-fetch-site': 'same-site' })).toBe(401);
    expect(await status(route, { referer: 'http://localhost:1/page' })).toBe(401);
  });

  it('never runs an agent through /api', async () => {
    expect(await status('/api/slow', { ...CONSOLE, prefer: 'respond-async' })).toBe(401);
  });

  it('opens a socket from its own origin alone, whatever the connection parameters say', async () => {
    await expect(follow(server.admin, socketWith({ cookie, origin: server.url }))).resolves.toBeDefined();
    for (const headers of [{ cookie, origin: 'http://127.0.0.1:1' }, { cookie }] as Record<string, string>[]) {
      const socket = socketWith(headers, { ...CONSOLE, origin: server.url });
      await expect(follow(server.admin, socket)).rejects.toMatchObject([{ extensions: { code: 'UNAUTHENTICATED' } }]);
    }
  });

  it('ends with signOut', async () => {
    const response = await post(server.stranger, 'mutation { signOut }', { cookie, ...CONSOLE });
    expect(response.headers.get('set-cookie')).toMatch(/^veilrun_session=; Max-Age=0/);
    expect(await viewer(CONSOLE)).toBeNull();
  });
});

describe('tokens', () => {
  it('are taken from a header or the connection parameters, and never from the address', async () => {
    const { client } = await newKey(server.admin);
    const bearer = `Bearer ${client.token}`;
    for (const socket of [
      socketWith({ authorization: bearer }),
      socketWith({}, { Authorization: bearer }),
      socketWith({}, { headers: { 'X-Api-Key': client.token } }),
    ]) {
      await expect(follow(client, socket)).resolves.toBeDefined();
    }
    const headers = { prefer: 'respond-async' };
    const inAddress = await server.stranger.request(`/api/slow?access_token=${client.token}`, { headers });
    expect([inAddress.status, inAddress.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
    expect((await client.request('/api/slow?access_token=an-input', { headers })).status).toBe(202);
    expect(
      (await server.stranger.request('/api/slow', { headers: { ...headers, 'x-api-key': client.token! } })).status,
    ).toBe(202);
  });
});

describe('a change made on one server', () => {
  it("ends a revoked key's subscription on the other, and leaves the rest open", async () => {
    const [revoked, kept] = [await newKey(server.admin), await newKey(server.admin)];
    const ended = await follow(revoked.client, revoked.client.at(second.url).socket());
    const open = await follow(kept.client, kept.client.at(second.url).socket());
    await server.admin.gql(`mutation { revokeApiKey(id: "${revoked.id}") }`);
    await expect(revoked.client.at(second.url).gql('{ me { id } }')).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    expect(await ended.ending).toBe('UNAUTHENTICATED');
    await server.admin.gql(`mutation { cancelRun(id: "${open.id}") { id } }`);
    expect(await open.ending).toBe('END');
  });

  it('takes a role away on the other, where the refusal is audited', async () => {
    const builder = (await server.admin.addUser('Bo', ['builder'])).at(second.url);
    const { id } = await builder.gql('{ me { id } }');
    const { ending } = await follow(builder, builder.socket());
    await expect(builder.setData('crm', 'x', { secret: true })).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await server.admin.gql(`mutation { updateUser(id: "${id}", input: { roles: ["member"] }) { id } }`);
    await expect(builder.gql('{ a: accountData { key } b: accountData { key } }')).rejects.toMatchObject({
      code: 'FORBIDDEN',
    });
    await expect(builder.gql('{ agent(id: "slow") { source } }')).rejects.toMatchObject({ code: 'FORBIDDEN' });
    expect(await ending).toBe('FORBIDDEN');
    const { nodes } = await server.admin.gql(
      `{ auditEvents(filter: { actorId: "${id}", action: "permission.denied" }) { nodes { address payload } } }`,
    );
    expect(nodes).toMatchObject([
      { payload: { operation: 'Agent.source' } },
      { address: '127.0.0.1', payload: { operation: 'Query.accountData', permission: 'data:read' } },
      { payload: { operation: 'Mutation.setAccountData', permission: 'secrets:write' } },
    ]);
  });

  it('suspends an account on the other', async () => {
    const admin = server.otherAdmin.at(second.url);
    const id = await accountIdOf(admin);
    await admin.publish(SLOW);
    const { ending } = await follow(admin, admin.socket());
    await operator.gql(`mutation { suspendAccount(id: "${id}") { id } }`);
    await expect(admin.gql('{ me { id } }')).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    expect(await ending).toBe('UNAUTHENTICATED');
    await operator.gql(`mutation { resumeAccount(id: "${id}") { id } }`);
    expect(await admin.gql('{ me { name } }')).toEqual({ name: 'Ada' });
  });
});

describe('limits', () => {
  it('answer 429 with Retry-After on GraphQL and REST, for that account alone', async () => {
    const admin = await server.addAccount();
    const id = await accountIdOf(admin);
    await operator.gql(`mutation { setAccountLimits(id: "${id}", limits: { requestsPerMinute: 3 }) { id } }`);
    const ask = () => post(admin, '{ a: me { id } b: me { id } c: me { id } }');
    expect([(await ask()).status, (await ask()).status]).toEqual([200, 200]);
    for (const response of [await ask(), await admin.request('/api/slow')]) {
      expect([response.status, response.headers.get('retry-after')]).toEqual([
        429,
        expect.stringMatching(/^[1-6]?\d$/),
      ]);
      expect(await response.text()).toContain('3 requests a minute');
    }
    expect(await server.admin.gql('{ me { name } }')).toEqual({ name: 'Ada' });
  });

  it('throttle failed sign-ins over both servers', async () => {
    const wrong = { ...server.otherAdmin.credentials!, password: 'a guess' };
    const guesses = Array.from({ length: 12 }, (_, n) =>
      [server, second][n % 2]!.stranger.signIn(wrong).catch(({ code }) => code),
    );
    expect((await Promise.all(guesses)).sort()).toEqual([
      ...Array(2).fill('LIMIT_EXCEEDED'),
      ...Array(10).fill('UNAUTHENTICATED'),
    ]);
  });
});

describe('the operator', () => {
  it('sees usage, and metrics that name no agent', async () => {
    const { nodes } = await operator.gql(
      `{ accounts(search: "${server.admin.credentials!.account}") { nodes { usage { users agents runs auditEvents } } } }`,
    );
    const runs = (await server.admin.gql('{ runs { nodes { id } } }')).nodes.length;
    expect(nodes).toEqual([{ usage: { users: 2, agents: 1, runs, auditEvents: expect.any(Number) } }]);
    const metrics = await (await operator.request('/metrics')).text();
    expect(metrics).toMatch(
      /^veilrun_http_request_duration_seconds_count\{method="GET",route="\/api\/:agent",status="429"\} 1$/m,
    );
    expect(metrics).not.toContain('slow');
  });

  it('sees runs wait and end in the metrics', async () => {
    const admin = await server.addAccount();
    const read = async (series: string) => {
      const lines = (await (await operator.request('/metrics')).text()).split('\n');
      return Number(lines.find((line) => line.startsWith(series))?.slice(series.length));
    };
    const waiting = () => read('veilrun_runs_unfinished{status="WAITING"}');
    const ended = (status: string) => read(`veilrun_runs_ended_total{status="${status}"}`);
    const before = [await waiting(), await ended('COMPLETED'), await ended('CANCELLED')] as const;
    await admin.publish({ id: 'pause', steps: [{ name: 'Pause', type: 'wait', with: { seconds: '{{ input.s }}' } }] });
    await admin.run('pause', { s: 0 });
    const { id } = await admin.run('pause', { s: 600 }, { wait: false });
    await until(async () => (await waiting()) === before[0] + 1);
    await admin.gql('mutation($id: ID!) { cancelRun(id: $id) { id } }', { id });
    expect([await ended('COMPLETED'), await ended('CANCELLED')]).toEqual([before[1] + 1, before[2] + 1]);
    expect(await read('veilrun_queue_delay_seconds')).toBeGreaterThanOrEqual(0);
  });

  it('gets a new password from the command line', async () => {
    const { code, stdout } = await runVeilrun(['operator', 'reset-password'], server.env);
    expect(code).toBe(0);
    await expect(operator.gql('{ me { id } }')).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    const renewed = await server.stranger.signIn({ email: OPERATOR.email, password: /is now (\S+)/.exec(stdout)![1]! });
    expect(await renewed.gql('{ viewer { operator } }')).toEqual({ operator: true });
  });

  it('is generated and printed once when the settings name none', async () => {
    const fresh = await startBareServer({
      env: { VEILRUN_OPERATOR_EMAIL: undefined, VEILRUN_OPERATOR_PASSWORD: undefined },
    });
    try {
      const [, email, password] = await until(() => /operator is (\S+), with the password (\S+)/.exec(fresh.output));
      await fresh.stop();
      await fresh.start();
      expect(fresh.process.stdout).not.toContain('password');
      await expect(fresh.stranger.signIn({ email: email!, password: password! })).resolves.toBeDefined();
    } finally {
      await fresh.stop();
    }
  });
});
