import { createHmac } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import {
  dumpOf,
  filesIn,
  findLeaks,
  loopbackMail,
  loopbackService,
  OPERATOR,
  randomText,
  startServer,
  streamCompletion,
  until,
} from '@veilrun/testing';

const dataDir = mkdtempSync(path.join(os.tmpdir(), 'veilrun-leaks-'));
const planted = new Map([['the operator’s password', OPERATOR.password]]);
const plant = (what, value = randomText()) => (planted.set(what, value), value);
const step = (name, type, fields, more?) => ({ name, type, with: fields, ...more });
const base64 = (text) => Buffer.from(text).toString('base64');

const secret = plant('a stored secret');
const grant = plant('a token fetched mid-run');
let server, admin, service, mail;
let agents = 0;

beforeAll(async () => {
  service = await loopbackService(({ url, headers, text }, response) => {
    const echo = {
      url,
      headers,
      text,
      base64: base64(`x${JSON.stringify(headers)}${text}`),
      hex: Buffer.from(url + text).toString('hex'),
    };
    if (url.startsWith('/login')) return { grant };
    if (url.startsWith('/refuse')) return void response.writeHead(401).end(JSON.stringify(echo));
    if (url.startsWith('/hang')) return undefined;
    if (url.startsWith('/reset')) return void response.destroy();
    if (url.startsWith('/redirect'))
      return void response.writeHead(302, { location: `/echo?from=${encodeURIComponent(url)}` }).end();
    if (!url.startsWith('/model')) return echo;
    const { messages, tools } = JSON.parse(text);
    const said = messages.map(({ content }) => content).join(' ');
    if (tools && messages.at(-1).role !== 'tool')
      return streamCompletion(response, { tools: [[tools[0].function.name, JSON.stringify({ Given: said })]] });
    return streamCompletion(response, { text: `${said} ${headers.authorization}`.match(/.{1,5}/g)! });
  });
  mail = await loopbackMail();
  server = await startServer({
    env: { DATABASE_URL: undefined, VEILRUN_DATA_DIR: dataDir, VEILRUN_LOG_LEVEL: 'info' },
  });
  admin = server.admin;
  plant('a user’s password', admin.credentials.password);
  plant('a session token', admin.token);
  await admin.setData('base', service.url);
  await admin.setData('vault', secret, { secret: true });
  await admin.setData('bound', plant('a bound secret'), { secret: true, allowedHosts: ['api.example.com'] });
  await admin.setData('hook', `${service.url}/refuse/${plant('a secret URL')}`, { secret: true });
  await admin.setData(
    'smtp',
    { host: '127.0.0.1', port: mail.port, user: 'robot', password: plant('an SMTP password') },
    { secret: true },
  );
  await admin.publish({
    id: 'child',
    variables: { Given: { type: 'string' } },
    steps: [step('Send', 'http', { url: '{{ base }}/echo?v={{ Variables.Given }}' })],
  });
});

afterAll(async () => {
  await Promise.all([server.stop(), service.close(), mail.close()]);
  rmSync(dataDir, { recursive: true });
});

async function publish(definition) {
  const variables = { Mine: { type: 'password' }, Kept: { type: 'string', scope: 'user' }, Count: { type: 'integer' } };
  return (await admin.publish({ id: `agent-${agents++}`, variables, ...definition })).id;
}

const http = (route, fields = {}, more?) =>
  step('Call', 'http', { url: `{{ base }}${route}`, headers: { 'X-Note': '{{ vault }}' }, ...fields }, more);
const code = (language, source) =>
  step('Code', 'code', { language, source, input: { key: '{{ vault }}', base: '{{ base }}' } });
const model = (fields) =>
  step('Ask', 'ai', {
    baseUrl: '{{ base }}/model',
    apiKey: '{{ vault }}',
    model: 'm',
    prompt: 'Repeat {{ Variables.Mine }}',
    ...fields,
  });
const email = (to) =>
  step('Mail', 'email', { from: 'robot@example.com', to, subject: '{{ Variables.Mine }}', text: '{{ vault }}' });

describe('runs that handle planted values', () => {
  it.each<[string, string, object[]]>([
    [
      'an echo',
      'COMPLETED',
      [
        http('/echo?q={{ vault | upcase }}', {
          method: 'POST',
          body: { a: "{{ vault | split: '' | reverse | join: '' }}", '{{ vault }}': '{{ Variables.Mine }}' },
        }),
      ],
    ],
    ['a redirect', 'COMPLETED', [http('/redirect/{{ vault }}')]],
    [
      'a fetched token',
      'COMPLETED',
      [
        step('Login', 'http', { url: '{{ base }}/login' }),
        http('/echo', { headers: { Authorization: 'Bearer {{ Login.body.grant }}' } }),
      ],
    ],
    ['a retried refusal', 'FAILED', [http('/refuse/{{ vault }}', {}, { retry: { attempts: 2, delaySeconds: 0 } })]],
    ['a reset', 'FAILED', [http('/reset/{{ vault }}')]],
    ['a secret URL', 'FAILED', [http('', { url: '{{ hook }}' })]],
    ['a broken URL', 'FAILED', [http('', { url: '{{ vault }}' })]],
    ['a bound secret', 'FAILED', [http('/echo/{{ bound | base64_encode }}')]],
    ['a bad header', 'FAILED', [http('/echo', { headers: { 'X-Note': '{{ vault }}\n{{ vault }}' } })]],
    [
      'a result against its schema',
      'FAILED',
      [http('/echo', {}, { outputSchema: { type: 'object', properties: { body: { type: 'integer' } } } })],
    ],
    [
      'a kept variable and a wait',
      'COMPLETED',
      [
        step('Keep', 'set-variable', { name: 'Kept', value: '{{ vault }}' }),
        step('Pause', 'wait', { seconds: 1 }),
        http('/echo/{{ Variables.Kept }}'),
      ],
    ],
    [
      'a value that a variable refuses',
      'FAILED',
      [step('Keep', 'set-variable', { name: 'Count', value: '{{ vault }}' })],
    ],
    [
      'a missing key',
      'COMPLETED',
      [step('Reply', 'output', { a: '{{ Account[vault] }} {{ Account | json }} {{ vault | expand }}' })],
    ],
    [
      'a loop',
      'COMPLETED',
      [
        step(
          'Each',
          'loop',
          { items: ['{{ vault }}', '{{ Variables.Mine }}'] },
          { steps: [http('/echo/{{ Loop.item }}')] },
        ),
      ],
    ],
    ['a sub-agent', 'COMPLETED', [step('Child', 'agent', { agent: 'child', input: { Given: '{{ vault }}' } })]],
    [
      'JavaScript',
      'COMPLETED',
      [
        code(
          'javascript',
          'async function run(_, { key, base }) { console.log(key); await agents.start("child", { Given: key }); return (await fetch(`${base}/echo/${key}`)).text(); }',
        ),
      ],
    ],
    [
      'failing JavaScript',
      'FAILED',
      [code('javascript', 'function run(_, { key }) { throw new Error([...key].reverse().join("")); }')],
    ],
    [
      'failing Python',
      'FAILED',
      [code('python', 'def run(ctx, input):\n    print(input["key"])\n    return int(input["key"])')],
    ],
    ['a model', 'COMPLETED', [model({})]],
    ['a model with a tool', 'COMPLETED', [model({ tools: ['child'] })]],
    ['a model that refuses', 'FAILED', [model({ baseUrl: '{{ base }}/refuse' })]],
    ['a secret in a prompt', 'FAILED', [model({ prompt: '{{ vault }}' })]],
    ['a mail', 'COMPLETED', [email('ada@example.com')]],
    ['a refused mail', 'FAILED', [email('nobody-{{ Variables.Mine }}@example.com')]],
  ])('end as they should with %s', async (what, status, steps) => {
    const result = await admin.run(await publish({ steps }), { Mine: plant(`the caller’s value with ${what}`) });
    expect([result.status, status === 'FAILED' ? null : result.error]).toEqual([status, null]);
    expect(JSON.stringify(result)).not.toContain(secret);
  });

  it('start from chat, the API and a webhook', async () => {
    const triggers = [{ type: 'webhook', signature: { header: 'X-Signature', secret: 'vault' } }];
    const forwarding = http('/echo/{% redact input.message %}', {
      headers: { Authorization: '{{ headers.x-forward }}', Cookie: '{{ vault }}' },
    });
    const agent = await publish({
      triggers,
      steps: [forwarding, step('Reply', 'output', { message: '{{ input.message }}' })],
    });
    const chat = 'mutation($input: SendMessageInput!) { sendMessage(input: $input) { reply } }';
    expect((await admin.gql(chat, { input: { agent, text: plant('chat text') } })).reply).toBe(
      planted.get('chat text'),
    );

    const key = await admin.gql('mutation { createApiKey(input: { name: "test", roles: ["member"] }) { token } }');
    const headers = {
      'x-api-key': plant('an API key', key.token),
      'x-forward': plant('a forwarded header'),
      'idempotency-key': plant('an idempotency key'),
    };
    expect((await server.stranger.request(`/api/${agent}?token=${plant('a query token')}`, { headers })).status).toBe(
      200,
    );

    const hook = await admin.gql('mutation($agent: ID!) { createWebhook(agent: $agent) { path } }', { agent });
    plant('a webhook token', hook.path.split('/').pop());
    const body = JSON.stringify({ message: plant('a webhook body') });
    const signature = createHmac('sha256', secret).update(body).digest('hex');
    const answers = await Promise.all(
      [signature, 'wrong'].map((value) =>
        server.stranger.request(hook.path, { method: 'POST', body, headers: { 'x-signature': value } }),
      ),
    );
    expect(answers.map(({ status }) => status)).toEqual([202, 401]);
    await until(() => service.calls.some(({ url }) => url.includes(planted.get('a webhook body'))));
  });

  it('start from a schedule, a draft and a preview', async () => {
    const message = plant('a schedule’s input');
    const steps = [http('/echo/{% redact input.message %}')];
    const agent = await publish({ triggers: [{ type: 'schedule', cron: '* * * * * *', input: { message } }], steps });
    await until(() => service.calls.some(({ url }) => url.includes(message)));
    await admin.publish({ id: agent, steps });

    const source = JSON.stringify({
      id: 'draft',
      steps: [
        http('/echo/{% redact input.message %}', { headers: { Authorization: plant('a key pasted into a draft') } }),
      ],
    });
    const draft =
      'mutation($source: String!, $message: String) { tryDraft(source: $source, message: $message, wait: true) { status } }';
    expect(await admin.gql(draft, { source, message: plant('a draft’s input') })).toEqual({ status: 'COMPLETED' });

    const preview =
      'query($template: JSON!, $sources: PreviewSources) { preview(template: $template, sources: $sources) { value sanitized } }';
    const sample = plant('a preview’s sample');
    const template = '{{ vault | upcase }} {% redact given %}';
    expect(await admin.gql(preview, { template, sources: { execution: { given: sample } } })).toEqual({
      value: `<FILTERED> ${sample}`,
      sanitized: '<FILTERED> <FILTERED>',
    });
  });

  it('stream to a subscriber', async () => {
    const mine = plant('streamed text');
    const agent = await publish({ steps: [step('Pause', 'wait', { seconds: 1 }), model({})] });
    const chat = 'mutation($input: SendMessageInput!) { sendMessage(input: $input) { run { id } } }';
    const { run } = await admin.gql(chat, { input: { agent, text: 'hi', variables: { Mine: mine }, wait: false } });
    const socket = admin.socket();
    const query = 'subscription($id: ID!) { runProgress(id: $id) { text } }';
    let text = '';
    for await (const { data } of socket.iterate({ query, variables: run })) text += data.runProgress.text ?? '';
    await socket.dispose();
    expect(text).toBe(`Repeat ${mine} Bearer <FILTERED>`);
  });

  it('pass between agents of which only one knows them to be sensitive', async () => {
    const child = await publish({ steps: [step('Login', 'http', { url: '{{ base }}/login' })] });
    const steps = [
      step('Child', 'agent', { agent: child, input: { Mine: '{{ input.note }}' } }),
      http('/echo/{% redact Child.body.grant %}'),
    ];
    expect((await admin.run(await publish({ steps }), { note: plant('a sub-agent’s input') })).status).toBe(
      'COMPLETED',
    );
  });

  it('are cancelled, and the log still tells where the secret went', async () => {
    const agent = await publish({ steps: [http('/hang')] });
    const start = 'mutation($agent: ID!) { runAgent(input: { agent: $agent, wait: false }) { id } }';
    const { id } = await admin.gql(start, { agent });
    await until(() => service.calls.some(({ url }) => url === '/hang'));
    await admin.gql('mutation($id: ID!) { cancelRun(id: $id) { id } }', { id });
    const { nodes } = await admin.gql('{ secretUses(secret: "vault") { nodes { runId host } } }');
    expect(nodes).toContainEqual({ runId: id, host: new URL(service.url).host });
  });

  it('are refused without being quoted', async () => {
    const value = plant('refused input');
    const refusals = await Promise.allSettled([
      admin.run('agent-0', { Count: value }),
      admin.gql('mutation($input: DataEntryInput!) { setAccountData(input: $input) { key } }', {
        input: { value, secret: value },
      }),
      admin.gql(`mutation { signIn(email: "a", password: ["${value}"]) { token } }`),
      admin.gql(`mutation { signIn(email: "a" "${value}") }`),
      server.stranger.signIn({ ...admin.credentials, password: value }),
      server.stranger.signIn({ ...admin.credentials, email: value }),
    ]);
    const malformed = await admin.request('/api/agent-0', { method: 'POST', body: `{"password": ${value}}` });
    expect(refusals.map(({ status }) => status)).not.toContain('fulfilled');
    expect(refusals.map(({ reason }: any) => reason.message).join() + (await malformed.text())).not.toContain(value);
  });
});

describe('after those runs', () => {
  it('no planted value is in a dump, an export, a data file, the write-ahead log or the output, and one stored in clear is found', async () => {
    const control = randomText();
    await admin.run('child', { Given: control });
    await until(async () =>
      (await admin.gql('{ runs(first: 100) { nodes { status } } }')).nodes.every(({ status }) =>
        /COMPLETED|FAILED|CANCELLED/.test(status),
      ),
    );
    const exported = await (await admin.request('/audit/export?format=jsonl')).text();
    const dump = await dumpOf(dataDir);
    await server.stop();
    const places = { ...filesIn(dataDir), dump, export: exported, output: server.output };

    expect(findLeaks(planted, places)).toEqual([]);
    const found = findLeaks(new Map([['control', control]]), places).join('\n');
    for (const place of [/in dump/, /in export/, /pg_wal/, /base\//]) expect(found).toMatch(place);
  });
});
