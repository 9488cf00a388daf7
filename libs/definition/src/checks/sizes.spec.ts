import { validate, value } from '../testing/drafts';

const numbered = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const withPatterns = (patterns) => ({
  variables: Object.fromEntries(patterns.map((pattern, at) => [`v${at}`, { pattern }])),
  steps: [value('A')],
});

describe('the limits on patterns and schemas', () => {
  it('takes many ordinary patterns, and counts a repeated one once', () => {
    expect(validate(withPatterns(numbered(500, (at) => `^[A-Z]{2}-\\d{4}-${at}$`)))).toEqual([]);
    expect(validate(withPatterns(numbered(60, () => 'a{999}')))).toEqual([]);
  });

  it.each([
    ['one long pattern', withPatterns(['a'.repeat(2001)]), /limit of 2000 characters/],
    ['patterns that are large together', withPatterns(numbered(60, (at) => `a{999}${at}`)), /together .* 50000/],
    [
      'such patterns in a schema',
      { inputSchema: { anyOf: numbered(60, (at) => ({ pattern: `a{999}${at}` })) }, steps: [value('A')] },
      /together .* 50000/,
    ],
    [
      'schemas that are large together',
      { steps: numbered(3, (at) => value(`S${at}`, {}, { outputSchema: { title: `${at}`.repeat(60_000) } })) },
      /together .* 131072/,
    ],
  ])('refuses %s by name', (_, agent, message) => expect(validate(agent)[0].message).toMatch(message));
});
