import { setTimeout as sleep } from 'node:timers/promises';
import {
  loopbackService,
  runVeilrun,
  startServer,
  until,
  VeilrunProcess,
  type ServerWithAccounts,
} from '@veilrun/testing';

let server: ServerWithAccounts;
const workers: VeilrunProcess[] = [];
const env = { VEILRUN_LEASE_MS: '2500', VEILRUN_WORKER_SLOTS: '20' };

beforeAll(async () => void (server = await startServer({ args: ['--no-worker'], env })));
afterEach(() => Promise.all(workers.splice(0).map((worker) => worker.stop('SIGKILL'))));
afterAll(() => server.stop());

async function startWorker() {
  const worker = new VeilrunProcess(['worker'], server.env);
  workers.push(worker);
  await until(() => worker.stdout.includes('ready'), 50);
  return worker;
}

const record = (id: string) =>
  server.admin.gql('query($id: ID!) { run(id: $id) { status error { message } steps { key status } } }', { id });
const ended = (id: string) => until(async () => record(id).then((run) => /COMPLETED|FAILED/.test(run.status) && run));
const start = async (agent: string) => (await server.admin.run(agent, {}, { wait: false })).id as string;

/** An agent that makes three calls, the second with `method`. The service holds that one until it is released. */
async function threeCalls(id: string, method: string) {
  let release!: () => void;
  const released = new Promise((resolve) => (release = () => resolve({})));
  const service = await loopbackService(({ url }) => (url.endsWith('/Two') ? released : {}));
  const steps = Object.entries({ One: 'POST', Two: method, Three: 'POST' }).map(([name, method]) => ({
    name,
    type: 'http',
    with: { method, url: `${service.url}/{{ Execution.executionId }}/${name}` },
  }));
  await server.admin.publish({ id, name: id, steps });
  const callsOf = (runId: string) =>
    service.calls.filter(({ url }) => url.includes(runId)).map(({ url }) => url.split('/')[2]);
  const held = () => service.calls.filter(({ url }) => url.endsWith('/Two')).length;
  return { release, callsOf, held };
}

test('with one of two workers killed mid-run, every run ends and no finished step is repeated', async () => {
  const { release, callsOf, held } = await threeCalls('killed', 'GET');
  const ids = await Promise.all(Array.from({ length: 20 }, () => start('killed')));
  expect((await record(ids[0]!)).status).toBe('QUEUED');
  // An account gets half of a worker's 20 slots, so each worker has ten of the runs.
  const [doomed] = await Promise.all([startWorker(), startWorker()]);
  await until(() => held() >= 20);

  await doomed.stop('SIGKILL');
  release();
  for (const id of ids) {
    expect(await ended(id)).toMatchObject({
      status: 'COMPLETED',
      steps: [{ key: 'One' }, { key: 'Two' }, { key: 'Three' }],
    });
    expect(callsOf(id).filter((name) => name !== 'Two')).toEqual(['One', 'Three']);
  }
  expect(held()).toBeGreaterThanOrEqual(30);
});

test('a frozen worker that wakes can write nothing', async () => {
  const { release, callsOf, held } = await threeCalls('frozen', 'POST');
  const frozen = await startWorker();
  const id = await start('frozen');
  await until(held);
  frozen.child.kill('SIGSTOP');
  release();
  await startWorker();
  const taken = await ended(id);
  expect(taken).toMatchObject({ status: 'FAILED', error: { message: expect.stringMatching(/unknown/) } });

  frozen.child.kill('SIGCONT');
  await sleep(500);
  expect(await frozen.stop()).toBe(0);
  expect(await record(id)).toEqual(taken);
  expect(callsOf(id)).toEqual(['One', 'Two']);
});

test('a worker that is told to stop finishes its step, and another goes on from there', async () => {
  const { release, callsOf, held } = await threeCalls('drained', 'POST');
  const leaving = await startWorker();
  const id = await start('drained');
  await until(held);
  const exited = leaving.stop('SIGTERM');
  await until(() => leaving.stderr.includes('Stopping'));
  release();
  expect(await exited).toBe(0);
  expect(callsOf(id)).toEqual(['One', 'Two']);

  await startWorker();
  expect((await ended(id)).status).toBe('COMPLETED');
  expect(callsOf(id)).toEqual(['One', 'Two', 'Three']);
});

test('a worker with no database to share says so in one sentence', async () => {
  expect(await runVeilrun(['worker'])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^A worker needs DATABASE_URL.*\n$/),
  });
});
