import { randomUUID } from 'node:crypto';
import type { Caller, Page, PageRequest } from '@veilrun/core';
import fc from 'fast-check';
import { SecretUses, type AuditFilter } from '..';
import { note, notes, useTestLog, verifyFile, type TestLog } from '../testing/test-log';

let log: TestLog;
let ada: Caller;
useTestLog((...made) => ([log, ada] = made));

const found = async (filter: AuditFilter) => (await log.search(ada, filter)).map((event) => event.payload);

async function everyPage<T>(
  first: number,
  read: (page: PageRequest) => Promise<Page<T>>,
  after?: string | null,
): Promise<T[]> {
  const { nodes, pageInfo } = await read({ first, after });
  return pageInfo.hasNextPage ? [...nodes, ...(await everyPage(first, read, pageInfo.endCursor))] : nodes;
}

test('text that Postgres or a JSON parser would spoil comes back whole, and verifies', async () => {
  const payload = { id: 12345678901234567890n, text: 'a\0b \ud800 \u2028 😀 ,"payload":', '': [1e21, -0.5] };
  await log.append({ ...ada, address: 'x\0' }, note(payload, { target: 'a\0\ud800', step: '😀'.repeat(999) }));
  expect(await log.search(ada, { text: 'a\0b' })).toMatchObject([{ payload, target: 'a\ufffd\ufffd' }]);
  expect(await log.chain.verify(ada)).toMatchObject({ intact: true });
  expect(await verifyFile(await log.export(ada))).toMatchObject({ intact: true });
});

test('a large payload is cut and marked', async () => {
  await log.append(ada, note({ step: 'Fetch', body: 'lorem '.repeat(100_000) }));
  expect(await found({})).toEqual([{ step: 'Fetch', body: expect.stringMatching(/<CUT>$/), cut: true }]);
});

test('each filter narrows the log, newest first, and none reaches another account', async () => {
  const [runId, day] = [randomUUID(), (n: number) => new Date(Date.UTC(2026, 0, n))];
  await log.append(ada, note(1, { at: day(1), runId }), note(2, { at: day(2), agentId: 'help' }));
  await log.append({ ...ada, actor: { type: 'api-key', id: 'key' } }, note(3, { at: day(3), action: 'other' }));
  await log.append(await log.database.addAccount(), note(4, { runId, agentId: 'help' }));
  expect(await found({})).toEqual([3, 2, 1]);
  expect(await found({ runId })).toEqual([1]);
  expect(await found({ agentId: 'help' })).toEqual([2]);
  expect(await found({ actorId: 'key' })).toEqual([3]);
  expect(await found({ action: 'note.made', from: day(2) })).toEqual([2]);
  expect(await found({ from: new Date(-1), to: day(2) })).toEqual([2, 1]);
  for (const filter of [{ runId: 'no uuid' }, { agentId: '\0' }]) expect(await found(filter)).toEqual([]);
});

test("a run's events keep their order when a second server's clock is behind", async () => {
  const runId = randomUUID();
  await log.append(ada, note(1, { runId }), note(2, { runId, action: 'other' }));
  await log.append(ada, note(3, { runId, at: new Date(Date.now() - 60_000) }));
  const payloads = (events?: { payload: unknown }[]) => events?.map((event) => event.payload);
  const { reader } = log;
  expect(payloads((await reader.eventsOfRuns(ada.accountId, [runId, 'x'])).get(runId))).toEqual([1, 2, 3]);
  expect(payloads(await everyPage(1, (page) => reader.pageOfRun(ada.accountId, runId, page, ['note.made'])))).toEqual([
    1, 3,
  ]);
  expect(payloads(await everyPage(1, (page) => reader.search(ada, { runId }, page)))).toEqual([3, 2, 1]);
  expect(await reader.actions(ada)).toEqual(['note.made', 'other']);
});

test('a cursor from elsewhere is refused', async () => {
  await expect(log.reader.search(ada, {}, { first: 1, after: 'x' })).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
});

describe('text search', () => {
  test('has no wildcards, ignores case, and finds text as it was typed', async () => {
    const texts = ['100% sure', 'a_b', 'axb', 'say "Hi"', 'C:\\dir', 'ÉCOLE'];
    await log.append(ada, ...texts.map((text) => note(text)), note({ n: 5 }, { target: 'data:crm' }));
    const searches = ['%', 'A_B', 'AX', 'y "hi"', ':\\d', 'école', '"n":5', 'data:crm'];
    expect(await Promise.all(searches.map((text) => found({ text })))).toEqual(
      [...texts, { n: 5 }, { n: 5 }].map((one) => [one]),
    );
  });

  test('finds through the index just what a scan finds', async () => {
    const texts = fc.sample(fc.string({ unit: fc.constantFrom(...'abcdefG01 "é😀'), maxLength: 14 }), {
      seed: 1,
      numRuns: 700,
    });
    await log.append(ada, ...texts.map((text) => note(text)));
    await log.index(ada);
    expect(await log.sql(ada, 'SELECT FROM audit_text_segments WHERE length(filter) > 0')).toHaveLength(5);
    const needles = texts.filter((text) => /^[^"]+$/.test(text)).slice(0, 25);
    for (const text of needles) {
      const labels = 'note.made'.includes(text);
      const expected = texts.filter((one) => labels || one.toLowerCase().includes(text.toLowerCase())).reverse();
      const events = await everyPage(150, (page) => log.reader.search(ada, { text }, page));
      expect(events.map((event) => event.payload)).toEqual(expected);
    }
  });

  test('skips the segments that its filters rule out, unless other filters leave few events', async () => {
    await log.append(ada, ...notes(3, { agentId: 'rare' }), ...notes(383));
    await log.index(ada);
    await log.sql(ada, `UPDATE audit_text_segments SET filter = decode(repeat('00', length(filter)), 'hex')`);
    expect(await found({ text: 'guest' })).toHaveLength(2);
    expect(await found({ text: 'guest', agentId: 'rare' })).toHaveLength(3);
  });

  test('finds an event that arrives late in a range that is already indexed', async () => {
    const at = new Date();
    await log.append(ada, ...notes(64, { at: new Date(at.getTime() - 10) }), ...notes(300));
    await log.index(ada);
    await log.append(ada, note('latecomer', { at: new Date(at.getTime() - 5) }));
    for (const step of [() => undefined, () => log.sealer.seal(ada.accountId), () => log.index(ada)]) {
      await step();
      expect(await found({ text: 'latecomer' })).toEqual(['latecomer']);
    }
  });
});

test('which runs used a secret, and to which hosts it went', async () => {
  const [first, second] = [randomUUID(), randomUUID()];
  const to = (host: string | null, secret = 'crm') => ({ secret, owner: 'account' as const, host });
  await log.append(ada, note(1, { runId: first, step: 'A', secretUses: [to('a.test'), to('a.test'), to('b.test')] }));
  await log.append(
    ada,
    note(2, { runId: second, step: 'B', secretUses: [to('a.test'), to(null), to('c.test', 'mail')] }),
  );
  const uses = new SecretUses(log.database);
  expect(await everyPage(1, (page) => uses.list(ada, 'crm', page))).toMatchObject([
    { runId: second, step: 'B', host: 'a.test' },
    { runId: second, host: null },
    { runId: first, host: 'b.test' },
    { runId: first, host: 'a.test' },
  ]);
  expect(await uses.destinations(ada, 'crm')).toMatchObject([
    { host: 'a.test', runs: 2 },
    { host: 'b.test', runs: 1 },
  ]);
  expect(await uses.names(ada)).toEqual(['crm', 'mail']);
  expect(await uses.destinations(await log.database.addAccount(), 'crm')).toEqual([]);
});
