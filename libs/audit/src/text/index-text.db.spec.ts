import { notes, TestLog } from '../testing/test-log';
import { indexText } from './index-text';

const READ = `SELECT sum(pg_stat_get_xact_tuples_returned(oid))::int AS rows FROM pg_class WHERE relname LIKE 'audit\\_events%'`;

test('a step of the index does not read the events that earlier steps covered', async () => {
  const log = await TestLog.open();
  try {
    const { database } = log;
    const ada = await database.addAccount();
    await log.append(ada, ...notes(4096));
    await log.index(ada);
    await log.append(ada, ...notes(128));
    await log.sealer.seal(ada.accountId);

    const counts: number[] = [];
    const transaction = database.transaction.bind(database);
    jest.spyOn(database, 'transaction').mockImplementation((accountId, work) =>
      transaction(accountId, async (query) => {
        const count = async () => counts.push((await query<{ rows: number }>({ text: READ }))[0]!.rows);
        await count();
        return work(query).finally(count);
      }),
    );
    await indexText(database, ada.accountId);
    expect(counts[1]! - counts[0]!).toBeGreaterThanOrEqual(128);
    expect(counts[1]! - counts[0]!).toBeLessThan(1024);
  } finally {
    await log.database.close();
  }
});
