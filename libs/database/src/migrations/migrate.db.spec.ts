import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { newDatabaseUrl } from '@veilrun/testing';
import { openDatabase } from '../open-database';

const root = mkdtempSync(path.join(os.tmpdir(), 'veilrun-migrations-'));
afterAll(() => rmSync(root, { recursive: true }));

const first = { '0001_first': 'CREATE TABLE marks (n int); INSERT INTO marks VALUES (1); SELECT pg_sleep(0.1)' };
const second = { ...first, '0002_second': 'INSERT INTO marks VALUES (2)' };

/** Starts a release that has these migrations, and gives the marks that it finds. */
async function start(url: string, migrations: Record<string, string>) {
  const migrationsDir = mkdtempSync(path.join(root, 'release-'));
  for (const [name, sql] of Object.entries(migrations)) {
    mkdirSync(path.join(migrationsDir, name));
    writeFileSync(path.join(migrationsDir, name, 'migration.sql'), sql);
  }
  const database = await openDatabase({ url, migrationsDir });
  const rows = await database.query<{ n: number }>({ text: 'SELECT n FROM marks ORDER BY n' });
  await database.close();
  return rows.map(({ n }) => n);
}

test('servers that start together apply each migration once', async () => {
  const url = await newDatabaseUrl({ empty: true });
  expect(await Promise.all([start(url, first), start(url, first), start(url, first)])).toEqual([[1], [1], [1]]);
  expect(await start(url, second)).toEqual([1, 2]);
});

test('a database from a newer release, or from a build with other migrations, is refused', async () => {
  const url = await newDatabaseUrl({ empty: true });
  await start(url, second);
  await expect(start(url, first)).rejects.toThrow(/newer release.*0002_second/);
  await expect(start(url, { ...second, '0002_second': 'SELECT 1' })).rejects.toThrow(/0002_second differs/);
});

test('an upgrade that fails leaves the database to the release before it', async () => {
  const url = await newDatabaseUrl({ empty: true });
  await start(url, first);
  await expect(start(url, { ...second, '0003_broken': 'SELECT 1 / 0' })).rejects.toThrow(/0003_broken failed/);
  expect(await start(url, first)).toEqual([1]);
});
