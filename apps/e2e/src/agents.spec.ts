import { randomText, startServer, type ApiClient, type ServerWithAccounts } from '@veilrun/testing';

let server: ServerWithAccounts;
let builder: ApiClient;
let member: ApiClient;

const SOURCE = `id: greet
name: Greet
variables:
  Who: { type: string, default: world }
steps:
  - name: Ask
    type: input
  - name: Reply
    type: output
    with: { message: "Hello {{ Variables.Who }}{{ Steps.Ask.mark }}" } # kept
`;

beforeAll(async () => {
  server = await startServer();
  [builder, member] = await Promise.all([
    server.admin.addUser('Bo', ['builder']),
    server.admin.addUser('Mo', ['member']),
  ]);
});
afterAll(() => server.stop());

const preview = (template: unknown, sources?: object, client = builder) =>
  client.gql(
    'query($template: JSON!, $sources: PreviewSources) { preview(template: $template, sources: $sources) { value sanitized } }',
    { template, sources },
  );

test('a builder drafts, publishes, rolls back, limits and deletes an agent', async () => {
  const save = 'mutation($source: String!) { saveDraft(id: "greet", source: $source, baseRevision: 0) { revision } }';
  await builder.gql(save, { source: SOURCE });
  await expect(builder.gql(save, { source: 'stale' })).rejects.toMatchObject({ code: 'CONFLICT', revision: 1 });
  await builder.publish((await builder.gql('{ draft(id: "greet") { source } }')).source);
  await builder.publish(SOURCE.replace('Hello', 'Bye'));
  expect(await builder.gql('mutation { rollBackAgent(id: "greet", version: 1) { version source } }')).toEqual({
    version: 3,
    source: SOURCE,
  });
  const { nodes } = await builder.gql('{ agentVersions(id: "greet") { nodes { version source } } }');
  expect(nodes.map(({ source }: { source: string }) => source === SOURCE)).toEqual([true, false, true]);

  expect(await member.gql('{ agents { nodes { id variables { name default } } } }')).toEqual({
    nodes: [{ id: 'greet', variables: [{ name: 'Who', default: 'world' }] }],
  });
  await expect(member.gql('{ agent(id: "greet") { source } }')).rejects.toMatchObject({ code: 'FORBIDDEN' });
  expect(await server.otherAdmin.gql('{ agent(id: "greet") { id } }')).toBeNull();
  expect(await member.run('greet')).toMatchObject({ output: { message: 'Hello world' } });

  await builder.gql('mutation { updateAgent(id: "greet", input: { groups: ["support"] }) { id } }');
  await expect(member.run('greet')).rejects.toMatchObject({ code: 'FORBIDDEN' });
  await builder.gql('mutation { deleteAgent(id: "greet") }');
  await expect(builder.run('greet')).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('a refused publish gives what validation gives', async () => {
  const source = SOURCE.replace('Steps.Ask', 'Steps.Asc');
  const diagnostics = await builder.gql(
    'query($source: String!) { validateAgent(source: $source) { severity code line fix } }',
    { source },
  );
  expect(diagnostics).toEqual([
    { severity: 'ERROR', code: 'UNKNOWN_STEP', line: 10, fix: expect.stringContaining('Ask') },
  ]);
  await expect(builder.publish(source)).rejects.toMatchObject({ code: 'BAD_USER_INPUT', diagnostics });
});

test("completions, renames and conversion work on a source, with the account's data names", async () => {
  await server.admin.setData('crm_token', randomText(), { secret: true });
  const ask = (field: string) => builder.gql(`query($source: String!) { ${field} }`, { source: SOURCE });
  expect(await ask('completions(source: $source, step: "Reply", prefix: "crm") { label }')).toEqual([
    { label: 'crm_token' },
  ]);
  expect(await ask('renameStep(source: $source, from: "Ask", to: "Take")')).toBe(SOURCE.replaceAll('Ask', 'Take'));
  expect(await ask('renameVariable(source: $source, from: "Who", to: "Name")')).toBe(SOURCE.replaceAll('Who', 'Name'));
  expect(await ask('convertAgent(source: $source)')).toContain('id: greet');
  expect(await builder.gql('{ agentFileSchema }')).toHaveProperty('properties.steps');
});

test('a preview shows the value beside its record, and never a stored secret', async () => {
  await server.admin.setData('key', randomText(), { secret: true });
  expect(
    await preview(['{{ User.name }}', '{{ key | upcase }}', '{% redact pin %}'], { execution: { pin: 'four-two' } }),
  ).toEqual({
    value: ['Bo', '<FILTERED>', 'four-two'],
    sanitized: ['Bo', '<FILTERED>', '<FILTERED>'],
  });
  await expect(preview('a\n{{ 1 | nope }}')).rejects.toMatchObject({
    code: 'BAD_USER_INPUT',
    line: 2,
    excerpt: expect.stringContaining('nope'),
  });
  await expect(
    preview('{% for a in (1..99999) %}{% for b in (1..99999) %}x{% endfor %}{% endfor %}'),
  ).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  await expect(preview('{{ Account }}', {}, member)).rejects.toMatchObject({ code: 'FORBIDDEN' });
});
