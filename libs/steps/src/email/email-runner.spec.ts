import { concat, FILTERED } from '@veilrun/redaction';
import { loopbackMail, type LoopbackMail } from '@veilrun/testing';
import { secret, stepBench } from '../testing/step-bench';

const { run, fail } = stepBench('email');
let server: LoopbackMail;
let fields: Record<string, any>;

beforeEach(async () => {
  server = await loopbackMail();
  fields = {
    smtp: { host: '127.0.0.1', port: server.port },
    from: 'Shop <shop@example.com>',
    to: 'ada@example.com',
    subject: 'Hi',
    text: 'Hello',
  };
});
afterEach(() => server.close());

describe('an email step', () => {
  it('delivers to every recipient that the server takes', async () => {
    const more = {
      to: ['Ada <ada@example.com>', 'nobody@example.com'],
      cc: 'a@example.com, b@example.com',
      bcc: 'hidden@example.com',
      replyTo: 'help@example.com',
    };
    const { value } = await run({ ...fields, ...more, subject: 'Café', html: '<b>Hello</b>' });
    const accepted = ['ada@example.com', 'a@example.com', 'b@example.com', 'hidden@example.com'];
    expect(value).toEqual({
      message_id: expect.stringMatching(/^<.+@example.com>$/),
      accepted,
      rejected: ['nobody@example.com'],
    });
    const { recipients, source } = server.mails[0]!;
    expect(recipients).toEqual(accepted);
    for (const part of [value.message_id, 'Reply-To: help@example.com', 'Caf=C3=A9', '<b>Hello</b>'])
      expect(source).toContain(part);
    expect(source).not.toContain('hidden@');
  });

  it("logs in from a URL, or from the account's smtp object", async () => {
    await run({ ...fields, smtp: secret(`smtp://ada:p%40ss@127.0.0.1:${server.port}`) });
    const smtp = secret({ ...fields['smtp'], auth: { user: 'bob', pass: 'word' }, from: 'bob@example.com' });
    const { released } = await run(
      { ...fields, smtp: undefined, from: undefined },
      { accountData: (key) => (key === 'smtp' ? smtp : undefined) },
    );
    expect(server.mails.map(({ user }) => user)).toEqual(['ada:p@ss', 'bob:word']);
    expect([server.mails[1]!.source, released]).toEqual([
      expect.stringContaining('From: bob@example.com'),
      [[server.port, true]],
    ]);
  });

  it('reads no file, and takes no transport option but its own', async () => {
    await run({ ...fields, smtp: { ...fields['smtp'], jsonTransport: true }, text: { path: 'package.json' } });
    expect(server.mails[0]!.source).toContain('{"path":"package.json"}');
  });

  it.each([
    [{ to: 'a@example.com\r\nBcc: b@example.com' }, /"to" has a line break/],
    [{ subject: 'a\nb' }, /"subject" has a line break/],
    [{ to: '' }, /"to" is missing/],
    [{ cc: 'ada' }, /"cc" must hold mail addresses/],
    [{ from: '' }, /"from" is missing/],
    [{ smtp: '' }, /no data named "smtp"/],
    [{ smtp: 'mail' }, /"smtp" is not an absolute URL/],
    [{ smtp: { port: 25 } }, /"smtp.host" is missing/],
    [{ to: 'nobody@example.com' }, /refused the sender or every recipient: 550 No mailbox/],
  ])('fails for good on %j', async (change, problem) => {
    const { message, options } = await fail({ ...fields, ...change });
    expect([message, options.retryable, server.mails]).toEqual([expect.stringMatching(problem), false, []]);
  });

  it("passes the address guard and a secret's binding", async () => {
    expect((await fail(fields, { allow: [] })).message).toMatch(/VEILRUN_EGRESS_ALLOW/);
    expect((await fail({ ...fields, text: secret('k3f9a7c1e5', [1]) })).message).toMatch(/vault_item/);
    expect(server.mails).toEqual([]);
  });

  it('keeps a login and sensitive addresses out of what it records', async () => {
    expect((await fail({ ...fields, smtp: secret(`smtp://ada:wrong@127.0.0.1:${server.port}`) })).message).toBe(
      `The mail server at ${FILTERED} refused the login: status 535.`,
    );
    expect((await fail({ ...fields, to: concat('nobody', secret('x7'), '@example.com') })).message).not.toContain('x7');
    const { recorded } = await run({ ...fields, to: concat('open@example.com, ', secret('x7'), '@Example.com') });
    expect(recorded.accepted).toEqual(['open@example.com', FILTERED]);
  });

  it.each([
    [{ secure: true }, { secure: true }, /TLS/],
    [{ disabledCommands: [] }, {}, /TLS/],
    [{}, { requireTLS: true }, /TLS/],
  ])('sends nothing over TLS that it cannot trust (%#)', async (serverOptions, smtp, problem) => {
    // The server warns that its built-in certificate is not to be trusted, which is the point.
    const warning = jest.spyOn(console, 'error').mockImplementation();
    const untrusted = await loopbackMail(serverOptions).finally(() => warning.mockRestore());
    const { message } = await fail({ ...fields, smtp: { host: '127.0.0.1', port: untrusted.port, ...smtp } }).finally(
      untrusted.close,
    );
    expect([message, untrusted.mails]).toEqual([expect.stringMatching(problem), []]);
  });
});
