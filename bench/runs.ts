// Veilrun as built, beside the floor, in alternating rounds on one Postgres with fsync on.
// Usage: npm run bench:runs -- [rounds] [seconds a round]
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { Database, EmbeddedPostgres } from '@veilrun/database';
import { randomText, startBareServer, type TestServer } from '@veilrun/testing';
import { drive, median, startCpuClock, type Target } from './runs/load';

const [rounds = 5, seconds = 5] = process.argv.slice(2).map(Number);
const CONNECTIONS = 16;
const EVENTS_PER_RUN = 6;

const AGENT = {
  id: 'order',
  name: 'Order',
  variables: { order: { type: 'string', required: true }, Kept: { type: 'string' } },
  steps: [
    { name: 'Keep', type: 'set-variable', with: { name: 'Kept', value: '{{ Variables.order }}' } },
    { name: 'Check', type: 'condition', with: { branches: [{ label: 'given', when: 'Variables.Kept != ""' }] } },
    {
      name: 'Send',
      type: 'http',
      with: {
        method: 'POST',
        url: '{{ service_url }}',
        headers: { Authorization: 'Bearer {% redact api_token %}' },
        body: { order: '{{ Variables.Kept }}' },
      },
    },
    { name: 'Reply', type: 'output', with: { order: '{{ Steps.Send.body.order }}' } },
  ],
};

async function veilrunTargets(server: TestServer, serviceUrl: string): Promise<Record<string, Target>> {
  const admin = await server.addAccount();
  await admin.setData('service_url', serviceUrl);
  await admin.setData('api_token', randomText(), { secret: true });
  await admin.publish(AGENT);
  const { token } = await admin.gql('mutation { createApiKey(input: { name: "bench", roles: ["member"] }) { token } }');
  const at = { url: server.url, token, pid: server.process.child.pid as number };
  const query =
    'mutation($variables: JSON) { runAgent(input: { agent: "order", variables: $variables }) { id status output } }';
  return {
    REST: { ...at, path: '/api/order', request: (order) => ({ order }), result: (answer) => answer },
    GraphQL: {
      ...at,
      path: '/graphql',
      request: (order) => ({ query, variables: { variables: { order } } }),
      result: ({ data: { runAgent } }) => runAgent,
    },
  };
}

/** Gives the number of runs that each target made. */
async function compare(targets: Record<string, Target>, database: Database): Promise<Record<string, number>> {
  const backends = async (): Promise<number[]> =>
    (await database.query<{ pid: number }>({ text: 'SELECT pid FROM pg_stat_activity' })).map(({ pid }) => pid);
  const runs: Record<string, number> = {};
  const figures: Record<string, Record<string, number>[]> = {};
  for (let round = 0; round <= rounds; round++) {
    for (const [name, target] of Object.entries(targets)) {
      // This opens the connections that the pool has let go since the last round.
      const lead = await drive(target, CONNECTIONS, seconds / 4);
      const [server, postgres] = [startCpuClock([target.pid]), startCpuClock(await backends())];
      const busy = await drive(target, CONNECTIONS, seconds);
      const cpu = { 'server CPU ms': server() / busy.runs, 'Postgres CPU ms': postgres() / busy.runs };
      const lone = await drive(target, 1, seconds / 4);
      runs[name] = (runs[name] ?? 0) + lead.runs + busy.runs + lone.runs;
      // Round 0 warms up.
      if (round) (figures[name] ??= []).push({ 'runs/s': busy.perSecond, 'lone ms': lone.medianMs, ...cpu });
    }
  }
  const medians = Object.entries(figures).map(([name, all]) => {
    const of = (column: string): number => median(all.map((figure) => figure[column] as number));
    const toFloor = (column: string): number =>
      of(column) / median((figures.floor ?? []).map((figure) => figure[column] as number));
    const row = [
      ...Object.keys(all[0] ?? {}).map((column) => [column, of(column)] as const),
      ...['runs/s', 'lone ms'].map((column) => [`${column} ÷ floor`, toFloor(column)] as const),
    ];
    return [name, Object.fromEntries(row.map(([column, value]) => [column, Number(value.toPrecision(3))]))];
  });
  console.table(Object.fromEntries(medians));
  return runs;
}

async function countRunEvents(database: Database): Promise<number> {
  const [account] = await database.query<{ id: string }>({ text: 'SELECT id FROM accounts' });
  const text = 'SELECT count(*)::int AS events FROM audit_events WHERE run_id IS NOT NULL';
  return (await database.queryInAccount<{ events: number }>(account?.id ?? '', { text }))[0]?.events ?? 0;
}

const cleanUps: (() => unknown)[] = [];
try {
  const folder = await mkdtemp(path.join(os.tmpdir(), 'veilrun-bench-'));
  cleanUps.push(() => rm(folder, { recursive: true }));
  const postgres = await EmbeddedPostgres.start(folder);
  cleanUps.push(() => postgres.stop());
  const database = new Database({ url: postgres.url });
  cleanUps.push(() => database.close());

  const service = http.createServer((request, response) =>
    request.pipe(response.setHeader('content-type', 'application/json')),
  );
  await once(service.listen(0, '127.0.0.1').unref(), 'listening');
  const serviceUrl = `http://127.0.0.1:${(service.address() as AddressInfo).port}`;

  const server = await startBareServer({
    env: { DATABASE_URL: postgres.url, NODE_OPTIONS: process.env.SERVER_NODE_OPTIONS },
  });
  cleanUps.push(() => server.stop());
  const bare = fork(new URL('runs/floor.ts', import.meta.url), {
    env: { ...process.env, DATABASE_URL: postgres.url, SERVICE_URL: serviceUrl },
  });
  cleanUps.push(() => bare.kill());
  const [url] = await once(bare, 'message');
  const floor: Target = {
    url,
    path: '/',
    pid: bare.pid as number,
    request: (order) => ({ order }),
    result: (answer) => answer,
  };

  const { REST = 0, GraphQL = 0 } = await compare({ floor, ...(await veilrunTargets(server, serviceUrl)) }, database);
  assert.equal(await countRunEvents(database), (REST + GraphQL) * EVENTS_PER_RUN);
  console.log(`All ${REST + GraphQL} runs were right, and each has its ${EVENTS_PER_RUN} events.`);
} finally {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
}
