import { concat, FILTERED, marked, SENSITIVE } from '@veilrun/redaction';
import { secret, stepBench, tracked } from '../testing/step-bench';

const { serve, run, fail } = stepBench('http');
const KEY = 'k3f9a7c1e5b2d8046';
const redirecting = (status: number, location: (url: string) => string) =>
  serve(({ url }, response) =>
    url === '/end' ? {} : void response.writeHead(status, { location: location(url) }).end('moved'),
  );

describe('the address guard', () => {
  it.each(['127.0.0.1', 'localhost', '2130706433', '0x7f.1', '[::ffff:127.0.0.1]'])(
    'keeps a step from a loopback service named %s',
    async (host) => {
      const { port, calls } = await serve();
      const { message, options } = await fail({ url: `http://${host}:${port}` }, { allow: [] });
      expect([message, options.retryable, calls]).toEqual([
        expect.stringMatching(/loopback.*VEILRUN_EGRESS_ALLOW/),
        false,
        [],
      ]);
    },
  );

  it('lets a name through by the address that it resolves to', async () => {
    const { port, calls } = await serve();
    await run({ url: `http://localhost:${port}` }, { allow: [`127.0.0.1:${port}`] });
    expect(calls[0]!.headers.host).toBe(`localhost:${port}`);
  });

  it('checks each redirect', async () => {
    const closed = await serve();
    const open = await redirecting(302, () => closed.url);
    expect((await fail({ url: open.url }, { allow: [`127.0.0.1:${open.port}`] })).message).toMatch(/not allowed/);
    expect([open.calls.length, closed.calls.length]).toEqual([1, 0]);
  });
});

describe('redirects', () => {
  it.each([
    [301, 'POST', 'GET', ''],
    [302, 'PUT', 'PUT', '[1]'],
    [303, 'DELETE', 'GET', ''],
    [307, 'POST', 'POST', '[1]'],
    [308, 'PATCH', 'PATCH', '[1]'],
  ])('%d turns %s into %s, or is the result when they are off', async (status, method, followed, text) => {
    const { url, calls } = await redirecting(status, () => '/end');
    await run({ url, method, body: [1], headers: { authorization: 'Bearer abc' } });
    expect(calls[1]).toMatchObject({ method: followed, text, headers: { authorization: 'Bearer abc' } });
    expect(calls[1]!.headers['content-type']).toBe(text ? 'application/json' : undefined);
    expect((await run({ url, method, followRedirects: false })).value).toMatchObject({
      status_code: status,
      headers: { location: '/end' },
    });
    expect(calls).toHaveLength(3);
  });

  it('end at a loop and at another scheme', async () => {
    const loop = await redirecting(302, (url) => url);
    expect((await fail({ url: loop.url })).message).toMatch(/more than 10 times/);
    expect((await fail({ url: (await redirecting(302, () => `ftp://127.0.0.1:${loop.port}`)).url })).message).toMatch(
      /must start with http/,
    );
  });

  it('take no sensitive header to another origin, and ask only for what is still sent', async () => {
    const other = await serve();
    const first = await redirecting(307, () => other.url);
    const headers = tracked({
      'X-Tenant': concat('t-', secret(KEY, [first.port])),
      'X-Pin': marked('12', SENSITIVE),
      Cookie: 'a=1',
      'X-Trace': 'kept',
    });
    const { released } = await run({ url: first.url.replace('//', '//ada:pw@'), headers });
    expect(Object.keys(first.calls[0]!.headers)).toEqual(
      expect.arrayContaining(['x-tenant', 'x-pin', 'cookie', 'authorization']),
    );
    expect(Object.keys(other.calls[0]!.headers).filter((name) => /^x-|cookie|auth/.test(name))).toEqual(['x-trace']);
    expect(released).toEqual([
      [first.port, true],
      [other.port, false],
    ]);
  });

  it('take a bound secret to no other host, in a body or in the location', async () => {
    const other = await serve();
    const first = await redirecting(307, (url) => other.url + url);
    const bound = secret(KEY, [first.port]);
    expect((await fail({ method: 'POST', url: first.url, body: tracked({ v: bound }) })).message).toMatch(/vault_item/);
    expect((await fail({ url: first.url, query: tracked({ v: bound }) })).message).toMatch(/vault_item/);
    expect([first.calls.length, other.calls.length]).toEqual([2, 0]);
  });
});

describe('secrecy', () => {
  it("sends a URL's user and password as basic authentication, and hides the echo", async () => {
    const { url, calls } = await serve(({ headers }) => ({ seen: headers.authorization }));
    const { recorded } = await run({ url: url.replace('//', '//ada:p%40s@') });
    expect(calls[0]!.headers.authorization).toBe(`Basic ${btoa('ada:p@s')}`);
    expect(recorded.body.seen).toBe(`Basic ${FILTERED}`);
  });

  it('scrubs an error body before it is cut', async () => {
    const { url } = await serve((_, response) => void response.writeHead(500).end(`${'.'.repeat(490)}${KEY} and more`));
    const { message } = await fail({ url, query: tracked({ v: secret(KEY) }) });
    expect(message.endsWith(`.${FILTERED}…`)).toBe(true);
  });

  it("keeps the step's sensitive paths out of the excerpt", async () => {
    const { url } = await serve((_, response) => ((response.statusCode = 400), { pin: '12', why: 'late' }));
    expect((await fail({ url }, { sensitive: ['body', 'pin'] })).message).toContain(
      `{"pin":"${FILTERED}","why":"late"}`,
    );
  });

  it('never names a secret host, in any spelling', async () => {
    const { port } = await serve(
      ({ headers, url }, response) => void response.writeHead(404).end(`no ${url} on ${headers.host}`),
    );
    const failures = [
      await fail({ url: secret(`http://localhost:${port}/hooks/${KEY}`) }),
      await fail({ url: concat('http://', secret('LocalHost'), `:${port}`) }, { allow: [] }),
      await fail({ url: concat('http://', secret('127.1'), `:${port}`) }),
      await fail({ url: concat('https://', secret('localhost'), `:${port}`) }),
    ];
    expect(failures.map(({ message }) => /404|loopback|TLS/.exec(message)?.[0])).toEqual([
      '404',
      'loopback',
      '404',
      'TLS',
    ]);
    for (const { message } of failures) expect(message).not.toMatch(new RegExp(`localhost|127\\.|${KEY}`, 'i'));
  });

  it('hides a short secret in the echo of its URL', async () => {
    const { url } = await serve((call, response) => void response.writeHead(404).end(`Cannot GET ${call.url}`));
    expect((await fail({ url: concat(`${url}/pin/`, secret('x7q')) })).message).toContain(`Cannot GET ${FILTERED}`);
  });

  it('finds a secret inside a binary body, and in a header that is not Latin-1', async () => {
    const { url } = await serve(({ headers }, response) => {
      response
        .writeHead(200, { 'content-type': 'application/pdf', 'x-echo': headers['x-word']! })
        .end(`%PDF ${KEY} end of the file`);
    });
    const { recorded, value } = await run({
      url,
      headers: tracked({ 'x-one': secret(KEY), 'x-word': secret('пароль-1') }),
    });
    expect(recorded.body).toContain(FILTERED);
    expect([value.headers['x-echo'], recorded.headers['x-echo']]).toEqual(['пароль-1', FILTERED]);
  });
});
