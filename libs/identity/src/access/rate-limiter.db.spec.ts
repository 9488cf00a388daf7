import { testDatabase, type TestDatabase } from '@veilrun/testing';
import { RateLimiter } from './rate-limiter';

let database: TestDatabase;
beforeAll(async () => (database = await testDatabase()));
afterAll(() => database.close());

/** Closed, so that it shares only when the test says so. */
function server() {
  const limiter = new RateLimiter(database);
  limiter.close();
  return limiter;
}

it('counts an account across servers, and leaves other accounts alone', async () => {
  const [{ accountId }, other] = [await database.addAccount(), await database.addAccount()];
  const [first, second, limits] = [server(), server(), { requestsPerMinute: 4 }];
  for (const limiter of [first, first, first, second]) limiter.take(accountId, limits);
  await first.share();
  await second.share();
  expect(() => second.take(accountId, limits)).toThrow('4 requests a minute');
  expect(() => second.take(other.accountId, limits)).not.toThrow();
  expect(() => second.take(accountId, { requestsPerMinute: 5 })).not.toThrow();
});

it('starts again after the minute that it names', async () => {
  const [{ accountId }, limiter] = [await database.addAccount(), server()];
  const take = () => limiter.take(accountId, { requestsPerMinute: 1 });
  const clock = jest.spyOn(performance, 'now').mockReturnValue(1000);
  take();
  clock.mockReturnValue(21_000);
  expect(take).toThrow(expect.objectContaining({ details: { limit: 'requestsPerMinute', retryAfterSeconds: 40 } }));
  clock.mockReturnValue(61_000);
  expect(take).not.toThrow();
  clock.mockRestore();
});

it('by default admits a minute at 10,000 requests a second', async () => {
  const [{ accountId }, limiter] = [await database.addAccount(), server()];
  expect(() => {
    for (let n = 0; n < 600_000; n++) limiter.take(accountId, {});
  }).not.toThrow();
});
