import { axisTop, everyBucket, windowOf } from './buckets';

const HOUR = 3_600_000;

test('a window ends with the present interval, and quiet intervals are filled in', () => {
  const { from, to } = windowOf(Date.parse('2026-03-01T10:20:00Z'), HOUR, 3);
  expect([from, to]).toEqual(['2026-03-01T08:00:00.000Z', '2026-03-01T11:00:00.000Z']);
  const busy = { start: '2026-03-01T09:00:00Z', runs: 4, failures: 1, medianMs: 5, p95Ms: 9 };
  expect(everyBucket([busy], from, HOUR, 3).map(({ runs }) => runs)).toEqual([0, 4, 0]);
});

test('an axis holds its largest value, and its middle tick is whole', () => {
  expect([0, 1, 3, 9, 10, 25, 101, 7999].map(axisTop)).toEqual([2, 2, 4, 10, 10, 30, 200, 8000]);
});
