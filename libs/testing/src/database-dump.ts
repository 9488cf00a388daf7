import { EmbeddedPostgres } from '@veilrun/database';
import pg from 'pg';

/** Every row of a running embedded database as text. Unlike the files, this shows values that Postgres compressed. */
export async function dumpOf(dataDir: string): Promise<string> {
  const client = new pg.Client(await EmbeddedPostgres.urlOfRunning(dataDir));
  await client.connect();
  try {
    const tables = await client.query(
      `SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables WHERE schemaname !~ '^(pg_|information_schema)'`,
    );
    const lines: string[] = [];
    for (const { id } of (await client.query('SELECT id FROM accounts')).rows) {
      await client.query('BEGIN');
      await client.query('SELECT set_account($1)', [id]);
      for (const { name } of tables.rows) {
        for (const { line } of (await client.query(`SELECT t::text AS line FROM ${name} t`)).rows) lines.push(line);
      }
      await client.query('COMMIT');
    }
    return lines.join('\n');
  } finally {
    await client.end();
  }
}
