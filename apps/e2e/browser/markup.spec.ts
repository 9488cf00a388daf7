import { randomText } from '@veilrun/testing';
import type { Page } from 'playwright-core';
import { button, chat, chooseAction, consoleUnderTest, sees, visit } from './support';

const app = consoleUnderTest();

/** If it were read as markup, it would add an element that the console never uses, and its text would lose the tags. */
const marked = (what: string) => `"><u>${what}</u>&amp;`;

async function expectAsText(page: Page, ...whats: string[]) {
  for (const what of whats) await sees(page, marked(what));
  expect(await page.locator('u').count()).toBe(0);
}

test('markup in every name that people supply stays text, on every page that shows it', async () => {
  const operator = await app.server.operator();
  const login = { email: 'ada@example.com', password: randomText() };
  await operator.gql('mutation($input: CreateAccountInput!) { createAccount(input: $input) { id } }', {
    input: {
      slug: 'markup',
      name: marked('account'),
      owner: { ...login, name: marked('user'), roles: ['admin', marked('role')], groups: [marked('group')] },
    },
  });
  const admin = await app.server.stranger.signIn({ account: 'markup', ...login });
  const { id: userId } = await admin.gql('{ me { id } }');
  await admin.setData('greeting', marked('value'));
  await admin.gql(
    'mutation($userId: ID!, $value: JSON!) { setUserData(userId: $userId, input: { key: "note", value: $value }) { key } }',
    { userId, value: marked('own') },
  );
  await admin.gql('mutation($name: String!) { createApiKey(input: { name: $name, roles: ["member"] }) { id } }', {
    name: marked('key'),
  });
  await admin.gql(
    'mutation($name: String!) { updateAccountSettings(input: { sensitiveNames: [$name] }) { retentionDays } }',
    { name: marked('sensitive') },
  );
  await admin.publish({
    id: 'echo',
    name: marked('agent'),
    description: marked('description'),
    triggers: [{ type: 'webhook' }],
    variables: {
      Topic: {
        type: 'string',
        description: marked('variable'),
        default: marked('option'),
        options: [marked('option')],
      },
    },
    steps: [
      { name: 'Choose', type: 'condition', with: { branches: [{ label: marked('branch'), when: 'true' }] } },
      {
        name: 'Reply',
        type: 'output',
        with: { message: `${marked('reply')} {{ input.message }}`, [marked('field')]: 1 },
      },
    ],
    edges: [{ from: 'Choose', to: 'Reply', branch: marked('branch') }],
  });
  await admin.publish({
    id: 'broken',
    name: 'Broken',
    steps: [
      {
        name: 'Throw',
        type: 'code',
        with: {
          language: 'javascript',
          source: `function run() { console.log('${marked('log')}'); throw new Error('${marked('error')}'); }`,
        },
      },
    ],
  });
  const { conversationId, run } = await chat(admin, 'echo', marked('message'));
  const failed = await chat(admin, 'broken', 'Go');

  const page = await app.open(admin);
  const shownAt = {
    '/agents': ['agent', 'description', 'user', 'account'],
    '/chat': ['agent', 'description', 'message'],
    '/chat?agent=echo': ['agent', 'variable'],
    [`/chat/${conversationId}`]: ['message', 'reply'],
    [`/chat/${failed.conversationId}`]: ['error'],
    '/runs': ['agent', 'user'],
    [`/runs/${run.id}`]: ['agent', 'message', 'reply', 'field', 'branch'],
    '/audit': ['agent', 'user'],
    '/settings/data': ['value'],
    '/settings/user-data': ['own'],
    '/settings/users': ['user', 'role', 'group'],
    '/settings/groups': ['group'],
    '/settings/api-keys': ['key'],
    '/settings/webhooks': ['agent'],
    '/settings/detectors': ['sensitive'],
    '/account': ['user', 'account', 'role'],
  };
  for (const [path, whats] of Object.entries(shownAt)) {
    await visit(page, path);
    await expectAsText(page, ...whats);
  }

  await visit(page, `/runs/${failed.run.id}`);
  await button(page, 'Go to Throw').click();
  await expectAsText(page, 'log', 'error');
  await visit(page, '/audit?action=api-key.created');
  await button(page, 'api-key.created').click();
  await expectAsText(page, 'key');
  await visit(page, '/agents');
  await chooseAction(page, marked('agent'), 'Disable');
  await sees(page.getByRole('dialog'), marked('agent'));
  await button(page, 'Disable').click();
  await sees(page, `${marked('agent')} is disabled.`);
  await expectAsText(await app.open(operator), 'account');
});
