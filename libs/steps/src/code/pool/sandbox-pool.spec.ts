import type { ChildProcess } from 'node:child_process';
import { until } from '@veilrun/testing';
import type { Job, SandboxHost } from '../protocol';
import { launchSandbox } from './launch';
import { SandboxPool, type PoolOptions } from './sandbox-pool';

const SPIN = 'console.log("in"); for (;;);';
const pools: SandboxPool[] = [];
afterEach(() => Promise.all(pools.splice(0).map((pool) => pool.close())));

function setUp(options: Partial<PoolOptions>) {
  const children: ChildProcess[] = [];
  const pool = new SandboxPool({ ...options, launch: () => children[children.push(launchSandbox()) - 1]! });
  pools.push(pool);
  const run = (
    body: string,
    print: SandboxHost['print'] = () => {},
    signal = new AbortController().signal,
    accountId?: string,
  ) => {
    const sizes = { timeMs: 20_000, memoryBytes: 32e6, resultBytes: 1e3, printBytes: 1e3 };
    const job: Job = {
      language: 'javascript',
      source: `function run() { ${body} }`,
      contextJson: '{}',
      inputJson: 'null',
      ...sizes,
    };
    return pool.run(job, { print, call: () => Promise.reject(new Error('The journal is gone.')) }, signal, accountId);
  };
  return { children, run };
}

describe('SandboxPool', () => {
  it('starts on first use, stays within its size, and stops when idle', async () => {
    const { children, run } = setUp({ size: 2, idleMs: 100 });
    expect(children).toHaveLength(0);
    const numbers = [1, 2, 3, 4, 5, 6];
    expect(await Promise.all(numbers.map((n) => run(`return ${n}`)))).toEqual(
      numbers.map((n) => ({ kind: 'returned', json: `${n}` })),
    );
    expect(children).toHaveLength(2);
    await until(() => children.every((child) => child.signalCode));
  });

  it('reports a crash, and goes on with a new process', async () => {
    const { children, run } = setUp({ size: 1 });
    const outcomes = await Promise.all([run(SPIN, () => children[0]!.kill('SIGKILL')), run('return 1')]);
    expect(outcomes.map(({ kind }) => kind)).toEqual(['crashed', 'returned']);
  });

  it('kills a job that is aborted, and drops one that still waits', async () => {
    const { children, run } = setUp({ size: 1 });
    const controller = new AbortController();
    const jobs = [
      run(SPIN, () => controller.abort(), controller.signal),
      run('return 1', undefined, controller.signal),
    ];
    expect((await Promise.allSettled(jobs)).map(({ status }) => status)).toEqual(['rejected', 'rejected']);
    await until(() => children[0]!.signalCode);
    expect(children).toHaveLength(1);
  });

  it('does not make an account wait for the slow code of another', async () => {
    const { children, run } = setUp({ size: 1 });
    const controller = new AbortController();
    const slow = Promise.allSettled([1, 2].map(() => run(SPIN, undefined, controller.signal, 'first')));
    expect(await run('return 1', undefined, undefined, 'second')).toEqual({ kind: 'returned', json: '1' });
    expect(children.map((child) => child.signalCode)).toEqual([null, null]);
    controller.abort();
    await slow;
  });

  it('tells a thrown null from a lack of memory', async () => {
    const { run } = setUp({});
    expect(await run('throw null')).toMatchObject({ kind: 'threw', message: 'null' });
    expect(await run('for (let list = null; ; ) list = { list }')).toEqual({ kind: 'out-of-memory' });
  });

  it('does not let code catch a failure of the server itself', async () => {
    await expect(setUp({}).run('return agents.start("a").catch(() => 1)')).rejects.toThrow('The journal is gone.');
  });

  it('leaves no process behind when the server is gone', async () => {
    const { children, run } = setUp({});
    await run('return 1');
    children[0]!.disconnect();
    await until(() => children[0]!.exitCode === 0);
  });
});
