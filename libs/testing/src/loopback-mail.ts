import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import type { SMTPServerOptions } from 'smtp-server';

export interface ReceivedMail {
  readonly user: unknown;
  readonly recipients: string[];
  readonly source: string;
}

export interface LoopbackMail {
  readonly port: number;
  readonly mails: ReceivedMail[];
  close(): Promise<void>;
}

/** A real SMTP server. It accepts any login whose password is not `wrong`, and refuses recipients named `nobody`. */
export async function loopbackMail(options: SMTPServerOptions = {}): Promise<LoopbackMail> {
  const { SMTPServer } = await import('smtp-server');
  const mails: ReceivedMail[] = [];
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    disableReverseLookup: true,
    disabledCommands: ['STARTTLS'],
    closeTimeout: 100,
    onAuth: ({ username, password }, _, done) =>
      password === 'wrong'
        ? done(new Error(`Bad login ${username}/${password}`))
        : done(null, { user: `${username}:${password}` }),
    onRcptTo: ({ address }, _, done) => done(address.startsWith('nobody') ? new Error(`No mailbox ${address}`) : null),
    onData(stream, { user, envelope }, done) {
      void stream.toArray().then((chunks) => {
        mails.push({
          user,
          recipients: envelope.rcptTo.map(({ address }) => address),
          source: Buffer.concat(chunks).toString(),
        });
        done();
      });
    },
    ...options,
  });
  // A client that refuses the certificate shows here as an error.
  server.on('error', () => undefined);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.server.address() as AddressInfo;
  return { port, mails, close: () => new Promise((resolve) => server.close(resolve)) };
}
