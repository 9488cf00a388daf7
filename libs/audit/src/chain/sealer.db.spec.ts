import type { Caller } from '@veilrun/core';
import { until } from '@veilrun/testing';
import { AuditUpkeep } from '..';
import { note, notes, useTestLog, type TestLog } from '../testing/test-log';

let log: TestLog;
let ada: Caller;
useTestLog((...made) => ([log, ada] = made));

test('an append that commits after a later one holds nobody up and still joins the chain', async () => {
  await log.database.inAccount(ada.accountId, async (tx) => {
    await log.writer.append(tx, ada, note('slow'));
    await log.append(ada, note('quick'));
    expect((await log.sealer.seal(ada.accountId)).to.events).toBe(1);
  });
  expect(await log.chain.verify(ada)).toMatchObject({ intact: true, eventsChecked: 2 });
});

test('an event rolls back with the change that it records', async () => {
  const change = log.database.inAccount(ada.accountId, async (tx) => {
    await log.writer.append(tx, ada, note('never'));
    throw new Error('refused');
  });
  await expect(change).rejects.toThrow('refused');
  expect(await log.chain.verify(ada)).toMatchObject({ intact: true, eventsChecked: 0 });
});

test('racing sealers and writers chain each event once', async () => {
  const rounds = async (work: () => Promise<unknown>) => {
    for (let round = 0; round < 25; round++) await work();
  };
  const write = () => rounds(() => log.append(ada, ...notes(2)));
  const seal = () => rounds(() => log.sealer.seal(ada.accountId));
  await Promise.all([write(), seal(), write(), seal(), write(), seal()]);
  expect(await log.reader.count(ada.accountId)).toBe(150);
  expect(await log.chain.verify(ada)).toMatchObject({ intact: true, eventsChecked: 150 });
});

test('a backlog takes several checkpoints, and one append may be larger than a read', async () => {
  const batches = Array.from({ length: 520 }, () => log.writer.batch(ada, notes(1)));
  await log.sql(ada, 'SELECT audit_append($1, unnest($2::json[]))', ada.accountId, [
    ...batches,
    log.writer.batch(ada, []),
  ]);
  await log.append(ada, ...notes(1500));
  expect((await log.sealer.seal(ada.accountId)).to).toMatchObject({ number: 2, events: 2020 });
  expect(await log.chain.verify(ada)).toMatchObject({ intact: true, eventsChecked: 2020 });
});

test('the queue tells the sealer which accounts have work, and shows nobody else anything', async () => {
  const idle = await log.database.addAccount();
  await log.append(ada, note(1));
  expect(await log.sealer.unsealedAccounts()).toEqual([ada.accountId]);
  expect(await log.database.query({ text: 'SELECT FROM audit_pending' })).toEqual([]);
  expect(await log.sql(idle, 'SELECT FROM audit_pending')).toEqual([]);
});

test('upkeep seals, indexes and expires with nobody asking', async () => {
  await log.sql(ada, `UPDATE accounts SET settings = '{"retentionDays": 1}' WHERE id = $1`, ada.accountId);
  await log.append(ada, note('old', { at: new Date('2020-01-01') }), ...notes(600));
  const upkeep = new AuditUpkeep(log.database, log.writer);
  upkeep.start();
  const progress = `SELECT (SELECT max(events)::int FROM audit_checkpoints) AS sealed,
    (SELECT count(filter)::int FROM audit_text_segments) AS segments`;
  await until(async () =>
    (await log.sql(ada, progress)).some((row) => row.sealed === 602 && row.segments === 4),
  ).finally(() => upkeep.stop());
  expect((await log.search(ada)).filter((event) => event.payloadDropped)).toHaveLength(1);
});
