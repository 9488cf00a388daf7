import { setImmediate as nextTurn } from 'node:timers/promises';
import { GroupedCalls } from './grouped-calls';

function held(largestGroup?: number) {
  const sent: { calls: readonly number[]; answer(): void; fail(error: Error): void }[] = [];
  const groups = new GroupedCalls<number, number>(
    (calls) => new Promise((resolve, fail) => sent.push({ calls, answer: () => resolve(calls.map((n) => -n)), fail })),
    largestGroup,
  );
  return { groups, sent, calls: () => sent.map(({ calls }) => calls) };
}

test('calls share a group only with their own key, and a full group leaves at once', async () => {
  const { groups, sent, calls } = held(2);
  const results = Promise.all([groups.call('a', 1), groups.call('b', 2), groups.call('a', 3), groups.call('a', 4)]);
  expect(calls()).toEqual([[1, 3]]);
  await nextTurn();
  expect(calls()).toEqual([[1, 3], [4], [2]]);
  for (const { answer } of sent) answer();
  expect(await results).toEqual([-1, -2, -3, -4]);
});

test('a call never joins a group that has been sent, and does not share its failure', async () => {
  const { groups, sent, calls } = held();
  const first = groups.call('a', 1);
  await nextTurn();
  const later = Promise.all([groups.call('a', 2), groups.call('a', 3)]);
  sent[0]!.fail(new Error('refused'));
  await expect(first).rejects.toThrow('refused');
  while (sent.length < 2) await nextTurn();
  sent[1]!.answer();
  expect([calls(), await later]).toEqual([
    [[1], [2, 3]],
    [-2, -3],
  ]);
});

test('a group that is never answered does not stop the next', async () => {
  const { groups, sent } = held();
  void groups.call('a', 1);
  await nextTurn();
  const second = groups.call('a', 2);
  while (sent.length < 2) await nextTurn();
  sent[1]!.answer();
  expect(await second).toBe(-2);
});
