import { completionsAt } from '..';
import { call, sourceOf, step, value } from '../testing/drafts';

const row = { type: 'object', properties: { total: { type: 'number', description: 'With tax' } } };
const ask = step('Here', 'ai', { promptVariables: { tone: 'dry' } }, { data: { note: { short: 'x' } } });
const source = sourceOf({
  variables: { Count: { type: 'integer', description: 'How many' }, Own: { internal: true } },
  inputSchema: { properties: { ticket: row } },
  steps: [
    call('Get File', {}, { outputs: { state: 'body.state' } }),
    step('Sum', 'code', { source: 'x' }, { outputSchema: { properties: { rows: { type: 'array', items: row } } } }),
    step('Each', 'loop', { items: '{{ Steps.Sum.rows }}' }, { steps: [ask] }),
    value('Later'),
  ],
});
const dataEntries = [
  { key: 'api_token', secret: true },
  { key: 'api_base', secret: false },
];
const labels = (prefix, at = 'Here', text = source) =>
  completionsAt(text, at, prefix, { dataEntries }).map(({ label }) => label);

describe('completions', () => {
  it.each([
    ['Steps.', ['Get_File', 'Sum']],
    ['Inputs.', ['Sum']],
    ['steps.get', ['Get_File']],
    ['Steps.Get_File.st', ['status_code', 'state']],
    ['Steps.Later.', []],
    ['Sum.rows[0].', ['total']],
    ['Steps["Sum"].rows.first.t', ['total']],
    ['previous_action.', ['rows']],
    ['Variables.', ['Count', 'Own']],
    ['input.', ['Count', 'ticket', 'message', 'query', 'scheduledAt']],
    ['InputSchema.ticket.', ['total']],
    ['PromptVariables.', ['tone']],
    ['note.', ['short']],
    ['Loop.', ['item', 'index']],
    ['Loop.item.', ['total']],
    ['env.', ['api_token', 'api_base']],
    ['api_', ['api_token', 'api_base']],
    ['habits.env.api_t', ['api_token']],
    ['User.e', ['email']],
    ['Execution.exec', ['executionId']],
    ['Helpers.uu', ['uuid']],
    ['habits.function.uu', ['uuid']],
    ['Count | upc', ['upcase']],
    ['Count | plus: Variables.C', ['Count']],
    ['{{ Helpers.stringify(Steps.S', ['Sum']],
    ["Count | append: 'a | up", []],
  ])('offers after %s', (prefix, expected) => expect(labels(prefix)).toEqual(expected));

  it('offers only the names in reach', () => {
    expect(labels('')).toEqual(
      expect.arrayContaining(['Variables', 'Steps', 'Loop', 'PromptVariables', 'Get_File', 'state', 'Count', 'note']),
    );
    expect(labels('', 'Get File').filter((name) => ['Loop', 'PromptVariables', 'Sum', 'state'].includes(name))).toEqual(
      [],
    );
  });

  it('gives types and descriptions', () => {
    expect(completionsAt(source, 'Here', 'Variables.C')).toEqual([
      { label: 'Count', type: 'integer', description: 'How many' },
    ]);
  });

  it('works on a draft that is not even valid YAML', () => {
    const draft =
      'steps:\n  - name: First\n    type: http\n  - name: Second\n    type: output\n    with:\n      message: "Hi {{ Steps.\n';
    expect(labels('Steps.', 'Second', draft)).toEqual(['First']);
    expect(
      labels('Steps.', 'Second', draft.replace('type: http', 'type: http\n    with:\n      url: {{ base }}/x')),
    ).toEqual(['First']);
    expect(labels('Help', 'Missing', '')).toEqual(['Helpers']);
  });
});

it('offers value on a result that is not an object', () => {
  const source = JSON.stringify({
    steps: [
      { name: 'Route', type: 'condition' },
      { name: 'Here', type: 'output' },
    ],
  });
  expect(completionsAt(source, 'Here', 'Steps.Route.')).toMatchObject([{ label: 'value', type: 'string' }]);
});
