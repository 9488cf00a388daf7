import { until, type ApiClient } from '@veilrun/testing';

const YEAR_SECONDS = 365 * 86_400;

const values = {
  secret: 'made-up-secret-of-the-fixture',
  userSecret: 'made-up-secret-of-its-user',
  note: 'a note that the caller marked',
  region: 'north',
};

const set = (name: string, value: string): object => ({
  name: `Set ${name}`,
  type: 'set-variable',
  with: { name, value },
});
const reply = (fields: object): object => ({ name: 'Reply', type: 'output', with: fields });
const Note = { sensitive: true };

/** `Kept` and `Header` are not declared sensitive: only their stored marks say that they are. */
const AGENTS = {
  echo: { variables: { Note }, triggers: [{ type: 'webhook' }], steps: [reply({ note: '{{ Variables.Note }}' })] },
  nap: { steps: [{ name: 'Nap', type: 'wait', with: { seconds: YEAR_SECONDS } }] },
  waiter: {
    variables: { Note, Kept: {} },
    steps: [
      set('Kept', 'Kept: {{ Variables.Note | replace: " ", "_" }}'),
      { name: 'Await', type: 'agent', with: { agent: 'nap' }, onError: 'continue' },
      reply({ kept: '{{ Variables.Kept }}' }),
    ],
  },
  chat: {
    variables: {
      Note,
      Turns: { type: 'integer', default: 0, scope: 'conversation' },
      Kept: { scope: 'conversation' },
      Header: { scope: 'user' },
    },
    steps: [
      set('Turns', '{{ Variables.Turns | plus: 1 }}'),
      { name: 'Which', type: 'condition', with: { branches: [{ label: 'first', when: 'Variables.Turns == 1' }] } },
      set('Kept', 'Kept: {{ Variables.Note }}'),
      set('Header', 'Key {{ token | upcase }}'),
      { name: 'Greet', type: 'output', with: { message: 'Noted' } },
      {
        name: 'Send',
        type: 'http',
        with: {
          url: '{{ service }}/{{ region }}',
          headers: { 'x-kept': '{{ Variables.Header }}', 'x-account': '{{ token }}', 'x-user': '{{ own_token }}' },
        },
      },
      reply({ message: 'Turn {{ Variables.Turns }}', kept: '{{ Variables.Kept }}', derived: '{{ Variables.Header }}' }),
    ],
    edges: [
      { from: 'Set Turns', to: 'Which' },
      { from: 'Which', to: 'Set Kept', branch: 'first' },
      { from: 'Set Kept', to: 'Set Header' },
      { from: 'Set Header', to: 'Greet' },
      { from: 'Which', to: 'Send', branch: 'default' },
      { from: 'Send', to: 'Reply' },
    ],
  },
};

/** Stores one of everything in an account, and gives what a later release needs to find and check it. */
export async function furnish(admin: ApiClient): Promise<object> {
  const { id: userId } = await admin.gql('{ me { id } }');
  await admin.setData('token', values.secret, { secret: true, allowedHosts: ['127.0.0.1'] });
  await admin.setData('region', values.region);
  await admin.gql(
    'mutation($userId: ID!, $input: DataEntryInput!) { setUserData(userId: $userId, input: $input) { key } }',
    {
      userId,
      input: { key: 'own_token', value: values.userSecret, secret: true },
    },
  );
  // Values are then sealed under a second version of the account's key.
  await admin.gql('mutation { rotateAccountKey }');
  for (const [id, agent] of Object.entries(AGENTS)) await admin.publish({ id, name: id, ...agent });

  const variables = { Note: values.note };
  const finished = await admin.run('echo', variables, { idempotencyKey: 'once' });
  const { conversationId } = await admin.gql(
    'mutation($input: SendMessageInput!) { sendMessage(input: $input) { conversationId } }',
    { input: { agent: 'chat', text: 'Remember this', variables } },
  );
  const waiting = await admin.run('waiter', variables, { wait: false });
  const napping = await until(async () => {
    const { nodes } = await admin.gql('{ runs(filter: { status: WAITING }) { nodes { id parentId } } }');
    return nodes.length === 2 && nodes.find(({ parentId }: { parentId: string | null }) => parentId);
  });
  const apiKey = await admin.gql('mutation { createApiKey(input: { name: "Fixture", roles: ["admin"] }) { token } }');
  const webhook = await admin.gql('mutation { createWebhook(agent: "echo") { path } }');
  return {
    login: admin.credentials,
    apiKey: apiKey.token,
    webhookPath: webhook.path,
    values,
    conversationId,
    runs: { finished: finished.id, waiting: waiting.id, napping: napping.id },
  };
}
