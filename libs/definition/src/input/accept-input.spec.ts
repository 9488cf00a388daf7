import { FILTERED, marked, maskedView, plain, recordOf, SENSITIVE } from '@veilrun/redaction';
import { acceptInput, callerSchema } from '..';
import { call, compile } from '../testing/drafts';

const agentWith = (parts) => compile({ steps: [call('A')], ...parts });
const accept = (variables, input, options?) => acceptInput(agentWith({ variables }), plain(input), options).value;

describe('variables', () => {
  it.each([
    ['string', '007', '007'],
    ['string', 7, '7'],
    ['number', ' 1.50 ', 1.5],
    ['integer', '9007199254740993123', 9007199254740993123n],
    ['boolean', 'on', true],
    ['boolean', 'False', false],
    ['url', 'https://example.com/a', 'https://example.com/a'],
    ['email', 'zoë@example.com', 'zoë@example.com'],
    ['date', '2028-02-29', '2028-02-29'],
    ['date', '2030-01-31T09:00', '2030-01-31T09:00'],
    ['object', '{"a":1}', { a: 1 }],
    ['array', '[1]', [1]],
    ['array', 'red', ['red']],
    ['json', '007', '007'],
    ['json', '{"a":1}', { a: 1 }],
    ['json', null, null],
  ])('converts a %s given as %p', (type, given, expected) => {
    expect(accept({ V: { type } }, { V: given, other: '1' })).toEqual({ V: expected, other: '1' });
  });

  it.each([
    [{ type: 'string' }, { a: 1 }],
    [{ type: 'number' }, '0x10'],
    [{ type: 'number' }, '1e999'],
    [{ type: 'number' }, true],
    [{ type: 'integer' }, '1.5'],
    [{ type: 'boolean' }, 'maybe'],
    [{ type: 'url' }, 'javascript:alert(1)'],
    [{ type: 'email' }, 'a@b.c\nBcc: d@e.f'],
    [{ type: 'date' }, '2030-02-30'],
    [{ type: 'object' }, [1]],
    [{ type: 'array' }, '[1'],
    [{ type: 'integer', min: 1 }, 0],
    [{ type: 'integer', max: 1 }, '2'],
    [{ type: 'date', min: '2030-01-01' }, '2029-12-31'],
    [{ minLength: 2 }, '😀'],
    [{ type: 'array', maxLength: 1 }, [1, 2]],
    [{ pattern: '^\\d+$' }, '1a'],
    [{ options: ['a'] }, 'b'],
    [{ pattern: '^(a+)+$' }, `${'a'.repeat(200)}!`],
    [{ internal: true }, 'x'],
    [{ required: true }, ''],
    [{ required: true }, null],
  ])('refuses for %j the value %p', (declaration, given) => {
    expect(() => accept({ V: declaration }, { V: given })).toThrow(
      expect.objectContaining({ code: 'BAD_USER_INPUT', message: expect.stringContaining('V ') }),
    );
  });

  it('names every faulty field, and quotes no value', () => {
    const attempt = () =>
      accept(
        { A: { required: true }, B: { type: 'integer' }, C: { type: 'password', minLength: 20 } },
        { B: 'x', C: 'hunter2' },
      );
    expect(attempt).toThrow(
      'The input is not valid: A is required; B must be an integer; C must have at least 20 characters.',
    );
  });

  it('drops a blank form field, and takes a default or a kept value for a required one', () => {
    const variables = {
      N: { type: 'integer', default: 1, required: true },
      K: { required: true, scope: 'user' },
      Note: {},
    };
    expect(accept(variables, { N: '', Note: '' }, { kept: new Set(['K']) })).toEqual({ Note: '' });
  });

  it('adds defaults to the input only when asked to', () => {
    const agent = agentWith({
      settings: { defaultsInInput: true },
      variables: { N: { type: 'integer', default: '3' } },
    });
    expect(acceptInput(agent, plain({})).value).toEqual({ N: 3 });
  });

  it('keeps a mark through a conversion', () => {
    const accepted = acceptInput(
      agentWith({ variables: { N: { type: 'integer' } } }),
      recordOf({ N: marked('12', SENSITIVE), b: plain(1) }),
    );
    expect([accepted.value, maskedView(accepted)]).toEqual([
      { N: 12, b: 1 },
      { N: FILTERED, b: 1 },
    ]);
  });
});

describe('schemas', () => {
  const inputSchema = {
    type: 'object',
    properties: {
      id: { type: 'integer' },
      tags: { type: 'array', uniqueItems: true, items: { type: 'string', pattern: '^(a+)+$' } },
      to: { format: 'email' },
    },
    required: ['id'],
    additionalProperties: false,
  };
  const agent = agentWith({
    inputSchema,
    variables: {
      Note: { description: 'A note', default: 'x' },
      Pin: { type: 'password', required: true, default: '1' },
      Own: { internal: true },
    },
  });

  it('converts properties, keeps big integers, and lets through what triggers and variables add', () => {
    expect(acceptInput(agent, plain({ id: '9007199254740993123', message: 'hi', Note: 'n' })).value).toEqual({
      id: 9007199254740993123n,
      message: 'hi',
      Note: 'n',
    });
  });

  it('names every field that does not fit, with patterns that cannot backtrack', () => {
    const attempt = () => acceptInput(agent, plain({ tags: ['a', 'a', `${'a'.repeat(200)}!`], to: 'x', more: 1 }));
    for (const part of [
      'id is required',
      'more is not allowed',
      'tags[2] must match',
      'tags must not have duplicate',
      'to must match format',
    ])
      expect(attempt).toThrow(part);
  });

  it('does not quote a marked key', () => {
    expect(agent.inputSchema!.problems(marked({ id: 'x', hunter2: 1 }, SENSITIVE))).toEqual([
      `${FILTERED} is not allowed`,
      'id must be integer',
    ]);
  });

  it('reads the 2020 dialect, and a recursive schema', () => {
    const tree = {
      $schema: 'https://json-schema.org/draft/2020-12/schema',
      properties: { pair: { prefixItems: [{ type: 'string' }] }, next: { $ref: '#' } },
    };
    expect(agentWith({ outputSchema: tree }).outputSchema!.problems(plain({ next: { pair: [1] } }))).toEqual([
      'next.pair[0] must be string',
    ]);
  });

  it('tells a caller what they may supply, with no internal variable and no sensitive default', () => {
    expect(callerSchema(agent)).toEqual({
      ...inputSchema,
      properties: {
        Note: { type: 'string', description: 'A note', default: 'x' },
        Pin: { type: 'string', format: 'password' },
        ...inputSchema.properties,
      },
    });
  });
});
