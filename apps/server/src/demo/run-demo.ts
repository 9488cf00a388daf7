import { Accounts } from '@veilrun/identity';
import { describeError, logger } from '@veilrun/logging';
import { EgressPolicy } from '@veilrun/steps';
import { Keyring } from '@veilrun/vault';
import type { HttpServer } from '../http/start-http';
import { DEMO_SLUG, demoSecrets, ensureAccount, furnishAccount, type DemoSecrets } from './demo-account';
import { DemoClient, DemoRefused } from './demo-client';
import { ORDER_AGENT_ID } from './order-agent';
import { startShop } from './shop';

interface Turn {
  readonly conversationId: string;
  readonly reply: string | null;
  readonly run: { readonly id: string; readonly error: { readonly message: string } | null };
}

interface RecordedEvent {
  readonly action: string;
  readonly step: string | null;
  readonly payload: { readonly input?: unknown; readonly output?: { readonly body?: unknown } } | null;
}

const MESSAGE = { agent: ORDER_AGENT_ID, text: 'Where is my order?', variables: { OrderId: 'A-7' } };

/** Runs one real chat turn in a sample account and prints it. Whatever goes wrong, the server keeps serving. */
export async function runDemo({ app, url }: HttpServer): Promise<void> {
  try {
    const secrets = demoSecrets(await app.get(Keyring).serverKey('demo'));
    const shop = await startShop(secrets.shopToken);
    app.get(EgressPolicy).allow(shop.address);
    await ensureAccount(app.get(Accounts), secrets);
    const admin = await new DemoClient(url).signIn(DEMO_SLUG, secrets.admin);
    await furnishAccount(admin, secrets, shop.address);

    const member = await new DemoClient(url).signIn(DEMO_SLUG, secrets.member);
    const { sendMessage: turn } = await member.ask<{ sendMessage: Turn }>(
      'mutation($input: SendMessageInput!) { sendMessage(input: $input) { conversationId reply run { id error { message } } } }',
      { input: MESSAGE },
    );
    const { auditEvents } = await admin.ask<{ auditEvents: { nodes: RecordedEvent[] } }>(
      'query($run: ID) { auditEvents(filter: { runId: $run }) { nodes { action step payload } } }',
      { run: turn.run.id },
    );
    await admin.ask('mutation { signOut }');
    print(
      chatLines(secrets, turn),
      auditLines(auditEvents.nodes.toReversed()),
      curlLines(url, member, turn),
      consoleLines(url, secrets),
    );
  } catch (error) {
    if (!(error instanceof DemoRefused)) return logger.error('The demo failed.', describeError(error));
    print([
      `The demo was skipped, because the account ${DEMO_SLUG} has been changed: ${error.message}`,
      `The console is at ${url}/`,
    ]);
  }
}

function print(...sections: (readonly string[])[]): void {
  process.stdout.write(`\n${sections.map((lines) => lines.join('\n')).join('\n\n')}\n\n`);
}

function chatLines({ member }: DemoSecrets, { reply, run }: Turn): string[] {
  return [
    `${member.name} chats with the agent ${ORDER_AGENT_ID}, which calls a shop with a real token:`,
    `  ${member.name}: ${MESSAGE.text}`,
    `  Agent: ${reply ?? run.error?.message}`,
  ];
}

function auditLines(events: readonly RecordedEvent[]): string[] {
  const describe = ({ action, step, payload }: RecordedEvent): string[] => {
    const title = `  ${action} ${step ?? ''}`.trimEnd();
    const body = payload?.output?.body;
    if (body === undefined) return [title];
    return [title, `    sent     ${JSON.stringify(payload?.input)}`, `    received ${JSON.stringify(body)}`];
  };
  return ['The audit log has the whole run, and not the token:', ...events.flatMap(describe)];
}

function curlLines(url: string, member: DemoClient, { conversationId }: Turn): string[] {
  const body = JSON.stringify({
    query: 'mutation($input: SendMessageInput!) { sendMessage(input: $input) { reply } }',
    variables: { input: { ...MESSAGE, conversationId } },
  });
  return [
    'Take the next turn from another terminal:',
    `  curl -s ${url}/graphql -H 'Authorization: Bearer ${member.token}' -H 'Content-Type: application/json' -d '${body}'`,
  ];
}

function consoleLines(url: string, { admin, member }: DemoSecrets): string[] {
  return [
    `The console is at ${url}/sign-in?account=${DEMO_SLUG}&email=${admin.email}`,
    `  account  ${DEMO_SLUG}`,
    `  admin    ${admin.email}    password ${admin.password}`,
    `  member   ${member.email}  password ${member.password}`,
  ];
}
