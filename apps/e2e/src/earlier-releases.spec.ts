import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Database, openDatabase, readMigrations } from '@veilrun/database';
import {
  ApiClient,
  findLeaks,
  loopbackService,
  MIGRATIONS_DIR,
  newDatabaseUrl,
  PROJECT_ROOT,
  runVeilrun,
  startBareServer,
  until,
  type TestServer,
} from '@veilrun/testing';
import { buildSchema, findBreakingChanges } from 'graphql';

const RELEASES = path.join(PROJECT_ROOT, 'compatibility');
const scratch = mkdtempSync(path.join(os.tmpdir(), 'veilrun-releases-'));
afterAll(() => rmSync(scratch, { recursive: true }));

describe.each(readdirSync(RELEASES).filter((name) => /^\d/.test(name)))('release %s', (version) => {
  const fileOf = (name: string) => path.join(RELEASES, version, name);
  const read = (name: string) => readFileSync(fileOf(name), 'utf8');
  const manifest = JSON.parse(read('manifest.json'));
  const { values, runs, chain, conversationId } = manifest;

  test('its migrations are unchanged, and later ones come after them', async () => {
    const released = Object.entries(manifest.migrations);
    const current = (await readMigrations(MIGRATIONS_DIR)).map(({ name, checksum }) => [name, checksum]);
    expect(current.slice(0, released.length)).toEqual(released);
  });

  test('no change to the GraphQL schema breaks its clients', () => {
    const current = readFileSync(path.join(PROJECT_ROOT, 'apps/server/schema.graphql'), 'utf8');
    expect(findBreakingChanges(buildSchema(read('schema.graphql')), buildSchema(current))).toEqual([]);
  });

  test('its export verifies', async () => {
    const verified = await runVeilrun(['audit', 'verify', fileOf('audit.jsonl'), '--public-key', chain.publicKey]);
    expect(verified).toMatchObject({ code: 0, stderr: '' });
  });

  describe('its database, once upgraded', () => {
    let database: Database;
    let server: TestServer;
    let admin: ApiClient;

    beforeAll(async () => {
      const migrationsDir = path.join(scratch, version);
      for (const name of Object.keys(manifest.migrations)) {
        cpSync(path.join(MIGRATIONS_DIR, name), path.join(migrationsDir, name), { recursive: true });
      }
      const url = await newDatabaseUrl({ empty: true });
      database = await openDatabase({ url, migrationsDir });
      await database.pool.query(read('rows.sql'));
      server = await startBareServer({ env: { DATABASE_URL: url, VEILRUN_MASTER_KEY: manifest.masterKey } });
      admin = await server.stranger.signIn(manifest.login);
    });
    afterAll(() => Promise.all([server?.stop(), database?.close()]));

    const resultOf = (id: string) => admin.gql('query($id: ID!) { runResult(id: $id) { status output } }', { id });
    const recordOf = (id: string) => admin.gql('query($id: ID!) { run(id: $id) { output steps { key } } }', { id });

    test('takes its API key and its webhook token, and has its data', async () => {
      const entries = await new ApiClient(server.url, manifest.apiKey).gql('{ accountData { value allowedHosts } }');
      expect(entries).toContainEqual({ value: values.region, allowedHosts: [] });
      expect(entries).toContainEqual({ value: '<FILTERED>', allowedHosts: ['127.0.0.1'] });
      expect((await server.stranger.request(manifest.webhookPath, { method: 'POST', body: '{}' })).status).toBe(202);
    });

    test('gives a kept result, also to its idempotency key', async () => {
      expect(await resultOf(runs.finished)).toEqual({ status: 'COMPLETED', output: { note: values.note } });
      expect((await admin.run('echo', { Note: values.note }, { idempotencyKey: 'once' })).id).toBe(runs.finished);
    });

    test('resumes its waiting runs, with their marks', async () => {
      // The nap is due at once. It goes back to sleep, or ends if its year has passed.
      const [{ id: accountId }] = (await database.query({ text: 'SELECT id FROM accounts' })) as [{ id: string }];
      const text = `SELECT FROM live_runs WHERE run_id = $1 AND (status <> 'WAITING' OR due_at <= now())`;
      await until(async () => !(await database.queryInAccount(accountId, { text, values: [runs.napping] })).length);
      const nap = await admin.gql('mutation($id: ID!) { cancelRun(id: $id) { status } }', { id: runs.napping });
      expect(nap.status).toMatch(/CANCELLED|COMPLETED/);

      const result = await until(() =>
        resultOf(runs.waiting).then((run) => /COMPLETED|FAILED/.test(run.status) && run),
      );
      expect(result).toEqual({ status: 'COMPLETED', output: { kept: `Kept: ${values.note.replaceAll(' ', '_')}` } });
      expect(await recordOf(runs.waiting)).toEqual({
        output: { kept: 'Kept: <FILTERED>' },
        steps: [{ key: 'Set_Kept' }, { key: 'Await' }, { key: 'Reply' }],
      });
    });

    test('goes on with its conversation, whose variables keep their values and marks', async () => {
      const service = await loopbackService();
      await admin.setData('service', service.url);
      const { run } = await admin.gql(
        'mutation($input: SendMessageInput!) { sendMessage(input: $input) { run { id output } } }',
        { input: { agent: 'chat', conversationId, text: 'Again' } },
      );
      await service.close();

      const kept = `Key ${values.secret.toUpperCase()}`;
      const headers = { 'x-kept': kept, 'x-account': values.secret, 'x-user': values.userSecret };
      expect(service.calls).toMatchObject([{ url: `/${values.region}`, headers }]);
      expect(run.output).toEqual({ message: 'Turn 2', kept: `Kept: ${values.note}`, derived: 'Key <FILTERED>' });
      expect((await recordOf(run.id)).output.kept).toBe('Kept: <FILTERED>');
      const query = 'query($id: ID!) { conversation(id: $id) { turns { nodes { text reply } } } }';
      expect((await admin.gql(query, { id: conversationId })).turns.nodes).toEqual([
        { text: 'Again', reply: 'Turn 2' },
        { text: 'Remember this', reply: 'Noted' },
      ]);
    });

    test('extends its chain, under the same key and with nothing sensitive in it', async () => {
      const exported = await (await admin.request('/audit/export?format=jsonl')).text();
      const verification = await admin.gql('{ verifyAudit { intact eventsChecked } }');
      expect(verification.intact).toBe(true);
      expect(verification.eventsChecked).toBeGreaterThan(chain.events);

      const file = path.join(scratch, `${version}.jsonl`);
      writeFileSync(file, exported);
      const verified = await runVeilrun(['audit', 'verify', file, '--checkpoint', JSON.stringify(chain.checkpoint)]);
      expect(verified).toMatchObject({ code: 0, stderr: '' });
      const { region, ...sensitive } = values;
      expect(findLeaks(new Map(Object.entries(sensitive)), { exported, rows: read('rows.sql') })).toEqual([]);
    });
  });
});
