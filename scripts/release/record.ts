import { existsSync } from 'node:fs';
import { copyFile, mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { readMigrations } from '@veilrun/database';
import { MIGRATIONS_DIR, PROJECT_ROOT, startBareServer, startTestCluster, type TestServer } from '@veilrun/testing';
import { version } from '../../package.json';
import { dumpRows } from './dump-rows';
import { furnish } from './furnish';

const folder = path.join(PROJECT_ROOT, 'compatibility', version);

async function record(server: TestServer): Promise<void> {
  const admin = await server.addAccount();
  const contents = await furnish(admin);
  const exported = await (await admin.request('/audit/export?format=jsonl')).text();
  const chain = await admin.gql('{ auditChain { publicKey checkpoint events } }');
  await server.stop();

  const migrations = Object.fromEntries((await readMigrations(MIGRATIONS_DIR)).map((one) => [one.name, one.checksum]));
  const manifest = { migrations, masterKey: server.env.VEILRUN_MASTER_KEY, ...contents, chain };
  const files = {
    'rows.sql': await dumpRows(server.env.DATABASE_URL as string),
    'audit.jsonl': exported,
    'manifest.json': `${JSON.stringify(manifest, null, 2)}\n`,
  };
  await mkdir(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) await writeFile(path.join(folder, name), text);
  await copyFile(path.join(PROJECT_ROOT, 'apps/server/schema.graphql'), path.join(folder, 'schema.graphql'));
}

if (existsSync(folder) && !process.argv.includes('--replace')) {
  console.error(`${version} is already recorded. Raise the version, or add --replace if it has not been published.`);
  process.exit(1);
}

const stopCluster = await startTestCluster();
try {
  const server = await startBareServer();
  await record(server).finally(() => server.stop());
  console.log(`Recorded ${path.relative(PROJECT_ROOT, folder)}.`);
} finally {
  await stopCluster();
}
