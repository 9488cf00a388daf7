import { randomText } from '@veilrun/testing';
import { ECHO_ITEM, looping, numbers, reply, runExpecting, step } from '../runs/agents';
import { median } from '../runs/load';
import type { Installation } from '../runs/server';
import { costOf, ratio, report, untilChained, type Cost } from './measure';

const RUNS = Number(process.env.RUNS ?? 500);
const WARM_UP_RUNS = 4 * RUNS;
const EVENTS_PER_FILL = 10_000;
const MOST_GROWTH = 1.2;

interface Store {
  readonly name: string;
  /** How many of them one call of `add` stores. */
  readonly each: number;
  /** The calls of `add` that make the small store. */
  readonly calls: number;
  add(): Promise<unknown>;
}

export async function compareStoreSizes(installation: Installation, url: string): Promise<void> {
  const { server } = installation;
  const [admin, operator] = [await server.addAccount(), await server.operator()];
  await admin.setData('api_token', randomText(), { secret: true });
  const headers = { Authorization: 'Bearer {% redact api_token %}' };
  const send = step('Send', 'http', { method: 'POST', url, headers, body: { size: 1 } });
  await admin.publish({ id: 'order', steps: [send, reply({ size: '{{ Steps.Send.body.size }}' })] });
  await admin.publish({ id: 'fill', ...looping([ECHO_ITEM]) });

  const timeRuns = async (count: number): Promise<Cost> => {
    await untilChained(installation);
    const costs: Cost[] = [];
    while (costs.length < count) costs.push(await costOf(installation, () => runExpecting(admin, 'order', {}, 1)));
    return { ms: median(costs.map(({ ms }) => ms)), cpuMs: median(costs.map(({ cpuMs }) => cpuMs)) };
  };
  const addAccount = (): Promise<unknown> =>
    operator.gql('mutation($input: CreateAccountInput!) { createAccount(input: $input) { id } }', {
      input: { slug: randomText(), name: 'Other', owner: { name: 'Ada', email: 'ada@example.com' } },
    });
  const addEvents = (): Promise<unknown> =>
    runExpecting(admin, 'fill', { items: numbers(EVENTS_PER_FILL) }, EVENTS_PER_FILL);
  const addData = async (): Promise<void> => {
    for (const secret of [true, false]) await admin.setData(randomText(), randomText(), { secret });
  };
  const stores: Store[] = [
    { name: 'events', each: EVENTS_PER_FILL, calls: 2, add: addEvents },
    { name: 'accounts', each: 1, calls: 30, add: addAccount },
    { name: 'data entries, half of them secret', each: 2, calls: 50, add: addData },
  ];

  await timeRuns(WARM_UP_RUNS);
  const rows: Record<string, Record<string, number>> = {};
  for (const { name, each, calls, add } of stores) {
    for (let call = 0; call < calls; call++) await add();
    const before = await timeRuns(RUNS);
    for (let call = calls; call < calls * 10; call++) await add();
    const after = await timeRuns(RUNS);
    rows[`${each * calls} to ${each * calls * 10} added ${name}`] = {
      'ms before': Number(before.ms.toFixed(2)),
      'ms after': Number(after.ms.toFixed(2)),
      time: ratio(before.ms, after.ms),
      CPU: ratio(before.cpuMs, after.cpuMs),
    };
  }
  report(rows, ['time'], MOST_GROWTH);
}
