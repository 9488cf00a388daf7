import { randomBytes, randomUUID } from 'node:crypto';
import type { Caller } from '@veilrun/core';
import { AuditWriter } from '..';
import { note, notes, useTestLog, verifyFile, type TestLog } from '../testing/test-log';

let log: TestLog;
let ada: Caller;
let ids: string[];
useTestLog((...made) => ([log, ada] = made));

const uses = [{ secret: 'crm', owner: 'account', host: 'crm.example.com' }] as const;

/** Three checkpoints of three events each. */
beforeEach(async () => {
  for (let round = 0; round < 3; round++) {
    await log.append(ada, ...notes(3, { runId: randomUUID(), secretUses: uses }));
    await log.sealer.seal(ada.accountId);
  }
  ids = await log.ids(ada);
});

const event = (index: number) => `id = '${ids[index]}'`;
const checkpoint = (number: number) => `account_id = '${ada.accountId}' AND number = ${number}`;
const verdicts = async (caller = ada) => [await log.chain.verify(caller), await verifyFile(await log.export(caller))];
const names = (id: string | undefined) => ({
  intact: false,
  firstBadEventId: id,
  problem: expect.stringContaining(id!),
});

test('an untouched log verifies where it is and as an export', async () => {
  expect(await verdicts()).toMatchObject([
    { intact: true, eventsChecked: 9, problem: null },
    { intact: true, eventsChecked: 10, problem: null },
  ]);
});

describe('the database refuses', () => {
  test.each([
    `UPDATE audit_events SET action = 'x'`,
    `UPDATE audit_events SET payload = '{}'`,
    'UPDATE audit_events SET payload = NULL, salt = NULL',
    'UPDATE audit_events SET payload = NULL, salt = NULL, dropped_by = id',
    'UPDATE audit_checkpoints SET events = 1',
    `UPDATE audit_secret_uses SET host = 'x'`,
    ...['events', 'checkpoints', 'secret_uses'].flatMap((name) => [
      `DELETE FROM audit_${name}`,
      `TRUNCATE audit_${name}`,
    ]),
  ])('%s', async (statement) => {
    await expect(log.sql(ada, statement)).rejects.toThrow(/append-only/);
  });

  test('another change that rides along with a drop', async () => {
    await log.drops.eraseUser(ada, randomUUID());
    const drop = `UPDATE audit_events SET payload = NULL, salt = NULL, dropped_by = '${(await log.ids(ada)).at(-1)}'`;
    await expect(log.sql(ada, `${drop}, action = 'x' WHERE ${event(0)}`)).rejects.toThrow(/append-only/);
  });

  test('an append to another account than that of the transaction', async () => {
    const other = await log.database.addAccount();
    const append = log.database.inAccount(other.accountId, (tx) => log.writer.append(tx, ada, note(1)));
    await expect(append).rejects.toThrow(/row-level security/);
  });

  test('a delete, until the account is gone', async () => {
    await log.sql(ada, 'DELETE FROM accounts WHERE id = $1', ada.accountId);
    expect(await log.sql(ada, 'DELETE FROM audit_events RETURNING id')).toHaveLength(9);
  });
});

describe("the database's owner is found out after", () => {
  test.each([
    `payload = '{"guest":"nobody"}'`,
    `payload = '1', payload_digest = sha256(convert_to(salt || '1', 'UTF8'))`,
    `action = 'note.lost'`,
    `actor_id = 'someone'`,
    `address = '192.0.2.1'`,
    `at = at + interval '1 millisecond'`,
    `at = 'infinity'`,
    'run_id = NULL',
    `secret_uses = '7'`,
    'payload = NULL, salt = NULL',
    'payload = NULL, salt = NULL, dropped_by = gen_random_uuid()',
  ])('setting %s', async (change) => {
    await log.tamper(`UPDATE audit_events SET ${change} WHERE ${event(4)}`);
    expect(await verdicts()).toMatchObject([names(ids[4]), names(ids[4])]);
  });

  test('deleting an event', async () => {
    await log.tamper(`DELETE FROM audit_events WHERE ${event(4)}`);
    expect(await verdicts()).toMatchObject([names(ids[4]), names(ids[5])]);
  });

  test('deleting a checkpoint with its events', async () => {
    await log.tamper(`DELETE FROM audit_events WHERE ${[3, 4, 5].map(event).join(' OR ')};
      DELETE FROM audit_checkpoints WHERE ${checkpoint(2)}`);
    expect(await verdicts()).toMatchObject([names(ids[6]), names(ids[6])]);
  });

  test('inserting an event', async () => {
    const id = randomUUID();
    await log.tamper(`INSERT INTO audit_events (account_id, id, seq, at, action, actor_type, payload_digest, salt, payload)
      SELECT account_id, '${id}', seq, at, action, actor_type, payload_digest, salt, payload FROM audit_events WHERE ${event(4)}`);
    expect(await verdicts()).toMatchObject([names(id), names(id)]);
  });

  test('appending with a key of their own, which the sealer does not sign', async () => {
    const forger = new AuditWriter({ key: randomBytes(32), payloadBytes: 1000 });
    const id = await log.database.inAccount(ada.accountId, (tx) => forger.appendOne(tx, ada, note('forged')));
    await log.append(ada, note('genuine'));
    expect(await verdicts()).toMatchObject([names(id), names(id)]);
    expect(await log.sql(ada, 'SELECT FROM audit_checkpoints WHERE $1 = ANY (event_ids)', id)).toEqual([]);
  });

  test.each(['UPDATE audit_events SET actor_id = NULL', 'DELETE FROM audit_events'])(
    '%s, before sealing',
    async (change) => {
      await log.append(ada, note('unsealed'));
      ids = await log.ids(ada);
      await log.tamper(`${change} WHERE ${event(9)}`);
      expect(await verdicts()).toMatchObject([names(ids[9]), { intact: false }]);
    },
  );

  test('queueing a genuine append a second time', async () => {
    await log.append(ada, note('once'));
    ids = await log.ids(ada);
    const [row] = await log.sql(ada, 'SELECT * FROM audit_pending');
    await log.sealer.seal(ada.accountId);
    await log.sql(ada, 'INSERT INTO audit_pending VALUES ($1, $2, $3, $4, $5)', ...Object.values(row));
    expect(await verdicts()).toMatchObject([names(ids[9]), names(ids[9])]);
  });

  test('swapping two events in the order of writing', async () => {
    await log.tamper(`UPDATE audit_events SET seq = seq + CASE WHEN ${event(3)} THEN 1 ELSE -1 END
      WHERE ${event(3)} OR ${event(4)}`);
    expect(await log.chain.verify(ada)).toMatchObject(names(ids[3]));
  });

  test('swapping two events in the chain', async () => {
    await log.tamper(`UPDATE audit_checkpoints SET event_ids = ARRAY[event_ids[2], event_ids[1], event_ids[3]],
      event_seqs = ARRAY[event_seqs[2], event_seqs[1], event_seqs[3]],
      digests = substr(digests, 33, 32) || substr(digests, 1, 32) || substr(digests, 65) WHERE ${checkpoint(2)}`);
    const verdict = { intact: false, firstBadEventId: ids[4] };
    expect(await verdicts()).toMatchObject([verdict, verdict]);
  });

  test('moving an event to another account', async () => {
    const other = await log.database.addAccount();
    await log.tamper(`UPDATE audit_events SET account_id = '${other.accountId}' WHERE ${event(4)}`);
    expect(await log.chain.verify(ada)).toMatchObject(names(ids[4]));
    expect(await verdicts(other)).toMatchObject([names(ids[4]), names(ids[4])]);
  });

  test('moving a whole log to another account', async () => {
    const other = await log.database.addAccount();
    const move = `SET account_id = '${other.accountId}' WHERE account_id = '${ada.accountId}'`;
    await log.tamper(`UPDATE audit_events ${move}; UPDATE audit_checkpoints ${move}; UPDATE audit_secret_uses ${move}`);
    const verdict = { intact: false, firstBadEventId: ids[0] };
    expect(await verdicts(other)).toMatchObject([verdict, verdict]);
  });

  test.each([
    `UPDATE audit_secret_uses SET host = 'harmless.example.com' WHERE event_id = '%'`,
    `DELETE FROM audit_secret_uses WHERE event_id = '%'`,
    `INSERT INTO audit_secret_uses SELECT account_id, 'other', event_id, owner, host, run_id FROM audit_secret_uses WHERE event_id = '%'`,
  ])('changing where a secret went: %#', async (statement) => {
    await log.tamper(statement.replace('%', ids[4]!));
    expect(await log.chain.verify(ada)).toMatchObject(names(ids[4]));
  });

  test("dropping a payload in the name of someone else's erasure", async () => {
    await log.drops.eraseUser(ada, randomUUID());
    const erasure = (await log.ids(ada)).at(-1);
    await log.sql(
      ada,
      `UPDATE audit_events SET payload = NULL, salt = NULL, dropped_by = $1 WHERE ${event(4)}`,
      erasure,
    );
    expect(await verdicts()).toMatchObject([names(ids[4]), names(ids[4])]);
  });

  test('cutting the tail, by a checkpoint that was saved earlier', async () => {
    const saved = { checkpoint: JSON.stringify((await log.chain.state(ada)).checkpoint) };
    const where = `account_id = '${ada.accountId}'`;
    await log.tamper(`DELETE FROM audit_events WHERE ${where} AND id >= '${ids[6]}';
      DELETE FROM audit_secret_uses WHERE ${where} AND event_id >= '${ids[6]}'; DELETE FROM audit_checkpoints WHERE ${checkpoint(3)}`);
    const file = await log.export(ada);
    expect(await verifyFile(file)).toMatchObject({ intact: true });
    expect(await verifyFile(file, saved)).toMatchObject({ intact: false, problem: expect.stringMatching(/cut/) });
  });
});
