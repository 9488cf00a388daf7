// What authentication adds to a request: the server's CPU time for one query, with no token and with one.
// npm run bench:authentication [-- REQUESTS]
import assert from 'node:assert/strict';
import { startServer, startTestCluster } from '@veilrun/testing';
import { Pool } from 'undici';

const REQUESTS = Number(process.argv[2] ?? 20_000);
const CONNECTIONS = 16;

const stopCluster = await startTestCluster();
const server = await startServer();
const pool = new Pool(server.url, { connections: CONNECTIONS });

async function serverCpuSeconds(): Promise<number> {
  const metrics = await (await (await server.operator()).request('/metrics')).text();
  return Number(/^process_cpu_seconds_total (\S+)/m.exec(metrics)?.[1]);
}

async function send(token: string, requests: number): Promise<void> {
  const headers = { 'content-type': 'application/json', authorization: `Bearer ${token}` };
  const body = JSON.stringify({ query: '{ viewer { id } }' });
  const sendInTurn = async (): Promise<void> => {
    while (requests-- > 0) {
      const response = await pool.request({ path: '/graphql', method: 'POST', headers, body });
      assert.match(await response.body.text(), token ? /"id"/ : /"viewer":null/);
    }
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, sendInTurn));
}

async function measure(name: string, token: string): Promise<void> {
  await send(token, REQUESTS / 2);
  const [cpu, start] = [await serverCpuSeconds(), performance.now()];
  await send(token, REQUESTS);
  const perSecond = Math.round((REQUESTS * 1000) / (performance.now() - start));
  const microseconds = Math.round((((await serverCpuSeconds()) - cpu) * 1e6) / REQUESTS);
  console.log(`${name}: ${perSecond} requests/s, ${microseconds} µs of server CPU each`);
}

try {
  await measure('no token', '');
  await measure('session token', server.admin.token ?? '');
} finally {
  await pool.close();
  await server.stop();
  await stopCluster();
}
