import { DEFAULT_LIMITS } from '@veilrun/core';
import { bagOf, DEFAULT_RENDER_SETTINGS } from '@veilrun/expressions';
import { plain } from '@veilrun/redaction';
import { compileTest } from './compile-test';

function holds(test, input) {
  const settings = { ...DEFAULT_RENDER_SETTINGS, onMissing: 'error' as const };
  return compileTest(test).holds({
    scope: { input: bagOf(plain(input)) },
    settings,
    limits: DEFAULT_LIMITS,
    warn: () => undefined,
  });
}

describe('comparisons', () => {
  it.each([
    [1, 'equals', '1', true],
    ['007', 'equals', '7', false],
    ['', 'equals', 0, false],
    [true, 'equals', 'true', true],
    ['a', 'notEquals', 'A', true],
    [1, 'identical', '1', false],
    [null, 'identical', null, true],
    [0, 'notIdentical', false, true],
    ['10', 'greaterThan', '9', true],
    [9007199254740993n, 'greaterThan', '9007199254740992', true],
    ['x', 'greaterThan', 1, false],
    ['x', 'lessThanOrEqual', 1, false],
    ['2030-01-02', 'greaterThanOrEqual', '2030-01-01', true],
    [-1, 'lessThan', 0, true],
    ['abc', 'contains', 'b', true],
    [['ab'], 'contains', 'a', false],
    [[1], 'notContains', '1', false],
    ['abc', 'startsWith', 'a', true],
    ['abc', 'endsWith', 'a', false],
    ['A-12', 'regex', '^A-\\d+$', true],
    [{}, 'isEmpty', null, true],
    [0, 'isNotEmpty', null, true],
    ['', 'isNull', null, false],
    [0, 'isTruthy', null, false],
  ])('%p %s %p is %p', (a, operator, b, expected) => {
    expect(holds({ left: '{{ input.a }}', operator, right: '{{ input.b }}' }, { a, b })).toBe(expected);
  });

  it('ignores case when asked to', () => {
    for (const operator of ['equals', 'contains', 'regex'])
      expect(holds({ left: 'GOLD', operator, right: 'gold', ignoreCase: true }, {})).toBe(true);
  });

  it('takes a missing value as null', () => {
    expect(holds({ left: '{{ input.nope }}', operator: 'isNull' }, {})).toBe(true);
  });

  it('combines with Liquid conditions', () => {
    const test = { all: [{ any: ['input.n > 5', false] }, { not: 'input.n > 9' }] };
    expect([1, 7, 10].map((n) => holds(test, { n }))).toEqual([false, true, false]);
  });

  it('fails the step for a bad pattern from data, without quoting it', () => {
    expect(() => holds({ left: 'a', operator: 'regex', right: '{{ input.p }}' }, { p: '(hunter2' })).toThrow(
      expect.objectContaining({ code: 'BAD_USER_INPUT', message: expect.not.stringContaining('hunter2') }),
    );
  });
});
