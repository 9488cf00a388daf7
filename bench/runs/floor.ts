// The least that a durable, audited run can cost: commit three rows, call the service, commit three more.
import { randomUUID } from 'node:crypto';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import pg from 'pg';
import { request } from 'undici';

const { DATABASE_URL, SERVICE_URL = '' } = process.env;
const pool = new pg.Pool({ connectionString: DATABASE_URL, max: 10 });
await pool.query(`CREATE TABLE floor_events (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, run_id uuid NOT NULL, at timestamptz DEFAULT now(), payload text)`);

function commitThree(runId: string, payload: string): Promise<unknown> {
  const text = 'INSERT INTO floor_events (run_id, payload) VALUES ($1, $2), ($1, $2), ($1, $2)';
  return pool.query({ name: 'three', text, values: [runId, payload] });
}

const server = http.createServer(async (incoming, response) => {
  const id = randomUUID();
  const body = Buffer.concat(await incoming.toArray()).toString();
  await commitThree(id, body);
  const answer = await (await request(SERVICE_URL, { method: 'POST', body })).body.text();
  await commitThree(id, answer);
  response.setHeader('content-type', 'application/json');
  response.end(JSON.stringify({ id, status: 'COMPLETED', output: JSON.parse(answer) }));
});
server.listen(0, '127.0.0.1', () => process.send?.(`http://127.0.0.1:${(server.address() as AddressInfo).port}`));
