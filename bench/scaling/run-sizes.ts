import { counting, ECHO_ITEM, looping, numbers, reply, runExpecting, step, words } from '../runs/agents';
import { median } from '../runs/load';
import type { Installation } from '../runs/server';
import { costOf, ratio, report, untilChained, type Cost } from './measure';

const ROUNDS = Number(process.env.ROUNDS ?? 3);
const MOST_GROWTH = 12;

interface Shape {
  readonly name: string;
  readonly small: number;
  agent(size: number): object;
  input(size: number): object;
}

interface Sample extends Cost {
  /** Postgres's write-ahead log, which also counts the checkpoints that are deleted when the run ends. */
  readonly written: number;
  /** The run's events and result. */
  readonly kept: number;
}

function shapes(url: string): Shape[] {
  const post = (name: string, body: object): object => step(name, 'http', { method: 'POST', url, body });
  const items = (size: number): object => ({ items: numbers(size) });
  const calls = (size: number): object => ({
    steps: [
      ...numbers(size - 1).map((n) => post(`Call ${n}`, { n: n ? `{{ Steps.Call_${n - 1}.body.n | plus: 1 }}` : 2 })),
      reply({ size: `{{ Steps.Call_${size - 2}.body.n }}` }),
    ],
  });
  const echo = (): object => ({
    steps: [post('Send', { data: '{{ input.data }}' }), reply({ size: '{{ Steps.Send.body.data | size }}' })],
  });
  const text = (size: number): object => ({ data: words(size) });
  const records = (size: number): object => ({
    data: numbers(size).map((id) => ({ id, note: words(32), token: words(16) })),
  });
  return [
    { name: 'pure steps', small: 50, agent: counting, input: () => ({}) },
    { name: 'HTTP steps', small: 50, agent: calls, input: () => ({}) },
    { name: 'pure loop items', small: 1000, agent: () => looping([ECHO_ITEM]), input: items },
    {
      name: 'HTTP loop items',
      small: 200,
      agent: () => looping([post('Call', { item: '{{ Loop.item }}' })]),
      input: items,
    },
    { name: 'bytes of text, recorded whole', small: 10_000, agent: echo, input: text },
    { name: 'bytes of text, recorded cut', small: 900_000, agent: echo, input: text },
    { name: 'records with a secret each', small: 1000, agent: echo, input: records },
  ];
}

export async function compareRunSizes(installation: Installation, serviceUrl: string): Promise<void> {
  const { server, database } = installation;
  const admin = await server.addAccount();
  const accountId: string = (await admin.gql('{ viewer { account { id } } }')).account.id;
  const bytes = async (text: string, values: unknown[] = []): Promise<number> =>
    Number((await database.queryInAccount<{ bytes: string }>(accountId, { text, values }))[0]?.bytes);
  const logged = (): Promise<number> => bytes(`SELECT pg_current_wal_insert_lsn() - '0/0' AS bytes`);

  const sample = async (shape: Shape, size: number): Promise<Sample> => {
    const input = shape.input(size);
    const before = await logged();
    let runId = '';
    const cost = await costOf(installation, async () => (runId = await runExpecting(admin, `of-${size}`, input, size)));
    await untilChained(installation);
    return { ...cost, written: (await logged()) - before, kept: await bytes(KEPT_BYTES, [accountId, runId]) };
  };

  const rows: Record<string, Record<string, number>> = {};
  for (const shape of shapes(serviceUrl)) {
    const [small, large] = [shape.small, shape.small * 10];
    for (const size of [small, large]) await admin.publish({ id: `of-${size}`, ...shape.agent(size) });
    await sample(shape, small);
    const rounds: [Sample, Sample][] = [];
    while (rounds.length < ROUNDS) rounds.push([await sample(shape, small), await sample(shape, large)]);
    const middle = (side: 0 | 1, figure: keyof Sample): number => median(rounds.map((round) => round[side][figure]));
    const growth = (figure: keyof Sample): number => ratio(middle(0, figure), middle(1, figure));
    rows[`${small} to ${large} ${shape.name}`] = {
      'ms before': Math.round(middle(0, 'ms')),
      'ms after': Math.round(middle(1, 'ms')),
      time: growth('ms'),
      CPU: growth('cpuMs'),
      'bytes written': growth('written'),
      'bytes kept': growth('kept'),
    };
  }
  report(rows, ['time', 'bytes written', 'bytes kept'], MOST_GROWTH);
}

const KEPT_BYTES = `SELECT
  (SELECT sum(octet_length(payload)) FROM audit_events WHERE account_id = $1 AND run_id = $2) +
  (SELECT octet_length(sealed_result) FROM run_results WHERE account_id = $1 AND run_id = $2) AS bytes`;
