import { compileCondition } from './index';
import { contextOf, render } from './testing/render';

const lookup = { status_code: 200, body: { id: 31, contacts: [{ name: 'Ines' }, { name: 'Omar' }] } };
const steps = {
  n1: { mail: 'a@shop.test' },
  Lookup: lookup,
  'fetch-data': { output: { data: [{ name: 'Ines' }] }, status: 'completed' },
  login: { userRole: 'admin' },
  Model: 'hi',
  List: { Results: lookup.body.contacts },
};
const sources = {
  steps,
  action: steps,
  inputs: { Model: 'hi' },
  previousAction: lookup,
  variables: { OrderId: 'A-7', Unset: '' },
  declared: {
    name: 'Noor',
    text: '  a b ',
    items: ['a', 'b', 'c'],
    date: '2024-02-29',
    created_at: '2024-02-29T09:05:00Z',
    response: { data: [{ id: 4 }] },
  },
  input: { userId: '12', query: { page: '2' }, form_id: 'f1', quantity: 3 },
  headers: { 'x-request-id': 'r1', 'content-type': 'text/plain' },
  account: { API_DOMAIN: 'shop.test', template: 'Hi {{ name }}' },
  user: { id: 'u1', name: 'Ada', email: 'ada@shop.test', roles: ['admin'], groups: [] },
  userData: { address: { city: 'Oslo' }, Email: 'other@shop.test' },
  execution: { executionId: 'run1', conversationId: 'c1', agentId: 'a1', agentName: 'A', stepId: 's', startedAt: 'T' },
  inputSchema: { ticketId: 9 },
  promptVariables: { tone: 'dry' },
};

test.each([
  ['{{n1.mail}}', 'a@shop.test'],
  ['{{ Lookup.body.id }}', 31],
  ['Account {{ Lookup.body.id }}', 'Account 31'],
  ['https://{{env.API_DOMAIN}}/{{input.userId}}/{{login.userRole}}', 'https://shop.test/12/admin'],
  ['{{headers.X-Request-ID}}', 'r1'],
  ['{{Lookup.body.id}} * {{input.quantity}}', '31 * 3'],
  ['{{habits.input}}', sources.input],
  ['{{habits.input.userId}} {{habits.input.query.page}} {{habits.env.API_DOMAIN}}', '12 2 shop.test'],
  ['{{habits.header.content-type}} {{habits.header.Content-Type}}', 'text/plain text/plain'],
  [
    '{{habits.context}}',
    { workflowId: 'a1', workflowName: 'A', executionId: 'run1', timestamp: 'T', startTime: 'T', nodeId: 's' },
  ],
  ['{{habits.function.date()}}', expect.stringMatching(/^\d{4}-.*Z$/)],
  ['{{habits.function.now()}}', expect.stringMatching(/^\d{4}-.*Z$/)],
  ['{{Helpers.currentDateTime}}', expect.stringMatching(/^\d{4}-.*Z$/)],
  ['{{habits.function.timestamp()}}', expect.closeTo(Date.now(), -6)],
  ['{{habits.function.uuid()}}', expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-4/)],
  ['{{habits.function.random(7, 7.5)}}', expect.closeTo(7.25, 0)],
  ['{{habits.function.stringify(name)}}', '"Noor"'],
  ['{{fetch-data.output.data[0].name}} {{fetch-data.output.data.0.name}} {{fetch-data.status}}', 'Ines Ines completed'],
  ['{{Variables.OrderId}}/{{Variables.Unset}}/{{Steps.Model.Value}}/{{Inputs.Model.Value}}', 'A-7//hi/hi'],
  ['{{Steps.List.Results[0].Name}} {{Steps.List.Results[-1].Name}}', 'Ines Omar'],
  [
    '{{Execution.executionId}} {{Execution.conversationId}} {{InputSchema.ticketId}} {{PromptVariables.tone}}',
    'run1 c1 9 dry',
  ],
  ['{{User.id}} {{User.name}} {{User.Email}} {{User.roles}} {{User.groups}}', 'u1 Ada ada@shop.test ["admin"] []'],
  ['{{ user.name }} {{ user.address.city }} {{ trigger.form_id }} {{ response.data[0].id }}', 'Ada Oslo f1 4'],
  ['{{ previous_action.response.id }} {{ Lookup.response.body.id }} {{ Lookup.response.status_code }}', '31 31 200'],
  ['{{ Name }} {{ name }} {{ NAME }}', 'Noor Noor Noor'],
  ["{{ gone | default: 'other' }} {{ user.nickname | default: user.name }}", 'other Ada'],
  [
    '{{ name | upcase }} {{ name | downcase }} {{ "nOOR" | capitalize }} {{ text | strip }} {{ name | truncate: 50 }}',
    'NOOR noor Noor a b Noor',
  ],
  [
    '{{ date | date: "%Y-%m-%d" }} {{ date | date: "%B %d, %Y" }} {{ created_at | date: "%H:%M:%S" }}',
    '2024-02-29 February 29, 2024 09:05:00',
  ],
  ['{{ items | size }} {{ items | first }} {{ items | last }} {{ items | join: ", " }}', '3 a c a, b, c'],
  ['{{ template }}', 'Hi Noor'],
  ['[{{habits.env.UNSET}}{{habits.header.unset}}]', '[]'],
])('%s', (template, expected) => {
  expect(render(template, sources, { onMissing: 'error' }).value).toEqual(expected);
});

test('randomInt includes both ends', () => {
  const rolls = render('{% for i in (1..200) %}{{habits.function.randomInt(1, 3)}}{% endfor %}').value as string;
  expect([...new Set(rolls)].sort()).toEqual(['1', '2', '3']);
});

test.each([
  ["{{login.userRole}} == 'admin'", true],
  ['{{ Lookup.body.id > 100 }}', false],
  ['not (gone or Lookup.body.id < 5) and (items | size) == 3', true],
  ['gone.deeper', false],
])('the condition %s is %s', (condition, expected) => {
  expect(compileCondition(condition).holds(contextOf(sources, { onMissing: 'error' }))).toBe(expected);
});
