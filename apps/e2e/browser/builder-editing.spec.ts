import { until, type ApiClient } from '@veilrun/testing';
import iconv from 'iconv-lite';
import type { Page } from 'playwright-core';
import {
  addStep,
  button,
  choose,
  consoleUnderTest,
  expectDraft,
  field,
  openTab,
  renameTo,
  saveDraft,
  retype,
  sees,
  stepNode,
  storedDraft,
  submitDialog,
} from './support';

const app = consoleUnderTest();
let admin: ApiClient;
beforeAll(async () => void (admin = await app.server.addAccount()));

const SOURCE = `# Ask Mei before changing this.
name: Totals
variables:
  Rate: {type: number, default: 2}   # per item

steps:
  # Comes first.
  - name: Price
    type: value
    with:
      total: "{{ Variables.Rate | times: 3 }}" # three items
  - name: Reply
    type: output
    with:
      message: 'That is {{ Steps.Price.total }}.'
`;

async function open(id: string, source = SOURCE): Promise<Page> {
  await saveDraft(admin, id, source);
  return app.open(admin, `/agents/${id}/edit`);
}
const draftHas = (id: string, text: string | RegExp) =>
  until(async () => Boolean((await storedDraft(admin, id))?.match(text)));

test('edits in the form, the YAML and the graph show everywhere, keep comments, and share one undo history', async () => {
  const page = await open('views');
  await stepNode(page, 'Price').click();
  await retype(field(page, 'total'), '{{ Variables.Rate | times: 4 }}');
  const afterForm = SOURCE.replace('times: 3', 'times: 4');
  await expectDraft(admin, 'views', afterForm);

  await openTab(page, 'YAML');
  await sees(field(page, 'YAML'), 'times: 4');
  await field(page, 'YAML').press('Control+End');
  await page.keyboard.insertText('      again: ');
  await page.keyboard.type('{{');
  await choose(page, 'Steps', 'Price', 'total');
  const afterYaml = `${afterForm}      again: '{{ Steps.Price.total }}'`;
  await expectDraft(admin, 'views', afterYaml);

  await openTab(page, 'Graph');
  await stepNode(page, 'Reply').click();
  await sees(field(page, 'again'), 'Steps.Price.total');
  await addStep(page, 'Wait');
  await draftHas(
    'views',
    /# three items\n {2}- name: Wait\n {4}type: wait\n {4}with:\n {6}seconds: 5\n {2}- name: Reply/,
  );

  await page.keyboard.press('Control+z');
  await expectDraft(admin, 'views', afterYaml);
  while (await button(page, 'Undo').isEnabled()) await button(page, 'Undo').click();
  await expectDraft(admin, 'views', SOURCE);
  await page.keyboard.press('Control+Shift+z');
  await expectDraft(admin, 'views', afterForm);
});

test('renaming a step or a variable rewrites its uses, and a Set Variable step can declare its own', async () => {
  const page = await open('renames');
  await stepNode(page, 'Price').click();
  await renameTo(field(page, 'Step name'), 'Reply');
  await page.locator('[aria-label="Step name"][aria-invalid=true]').waitFor();
  await renameTo(field(page, 'Step name'), 'Net Price');
  await stepNode(page, 'Net Price').waitFor();
  await openTab(page, 'Variables');
  await renameTo(field(page, 'Variable name'), 'Fee');
  await expectDraft(
    admin,
    'renames',
    SOURCE.replace('name: Price', 'name: Net Price')
      .replace('Steps.Price', 'Steps.Net_Price')
      .replaceAll('Rate', 'Fee'),
  );

  await openTab(page, 'Graph');
  await addStep(page, 'Set variable');
  await button(page, 'New variable').click();
  await submitDialog(page, 'Create', { Name: 'Seen' });
  await draftHas('renames', /Seen: \{ type: string, internal: true \}[^]*name: Seen/);
});

test('by mouse: drop a step from the palette, connect it, move it, cut the connection, and tidy up', async () => {
  const page = await open('mouse');
  await page
    .getByRole('button', { name: /^Wait/ })
    .dragTo(page.locator('.react-flow__pane'), { targetPosition: { x: 160, y: 420 } });
  await field(page, 'Seconds').waitFor();
  await stepNode(page, 'Price').locator('.source').dragTo(stepNode(page, 'Wait').locator('.target'), { steps: 5 });
  await draftHas('mouse', 'edges:\n  - { from: Price, to: Reply }\n  - { from: Price, to: Wait }\n');
  await stepNode(page, 'Wait').locator('.source').dragTo(stepNode(page, 'Price').locator('.target'), { steps: 5 });
  await sees(page, 'round in a circle');

  await stepNode(page, 'Reply').dragTo(page.locator('.react-flow__pane'), {
    targetPosition: { x: 720, y: 420 },
    steps: 5,
  });
  await draftHas('mouse', /total \}\}\.'\n {4}position: \{ x: -?\d+, y: -?\d+ \}/);
  const edge = (await page.getByLabel('From Price to Wait').boundingBox())!;
  await page.mouse.click(edge.x + edge.width / 2, edge.y + edge.height / 2);
  await button(page, 'Disconnect Wait').waitFor();
  await page.keyboard.press('Delete');
  await button(page, 'Tidy up').click();
  await expectDraft(
    admin,
    'mouse',
    `${SOURCE}  - name: Wait\n    type: wait\n    with:\n      seconds: 5\nedges:\n  - { from: Price, to: Reply }\n`,
  );
});

test('by keyboard, in a graph of 200 steps: find, edit, connect and delete', async () => {
  const steps = Array.from(
    { length: 200 },
    (_, n) => `  - name: Step ${n}\n    type: value\n    with:\n      n: ${n} # note ${n}\n`,
  );
  const page = await open('large', `name: Large\nsteps:\n${steps.join('')}`);
  expect(await page.locator('.react-flow__node').count()).toBe(200);
  await page.getByRole('combobox', { name: 'Find a step' }).pressSequentially('Step 150');
  await page.keyboard.press('Enter');
  await field(page, 'n').press('End');
  await page.keyboard.type(' and more');
  await draftHas('large', 'n: 150 and more # note 150\n');
  expect((await stepNode(page, 'Step 150').boundingBox())!.y).toBeLessThan(900);

  await page.getByRole('tab', { name: 'Next steps' }).press('Enter');
  await page.getByLabel('Connect to').selectOption('Step 199');
  await draftHas('large', 'to: Step 199 }\n  - { from: Step 150, to: Step 199 }\n');
  await stepNode(page, 'Step 151').press('Enter');
  await page.locator('[aria-label=Step]:focus').press('Escape');
  await page.keyboard.press('Delete');
  await draftHas('large', '{ from: Step 150, to: Step 152 }');
  expect((await storedDraft(admin, 'large'))!.match(/# note/g)).toHaveLength(199);
});

test('markup in names stays text, and broken YAML points to its fault', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const page = await open(
    'markup',
    `name: ${markup}\nvariables:\n  ${markup}: { description: ${markup} }\nsteps:\n  - { name: ${markup}, type: condition, with: { branches: [{ label: ${markup}, when: a }] } }\n  - { name: __proto__, type: output }\nedges:\n  - { from: ${markup}, to: __proto__, branch: ${markup} }\n`,
  );
  await stepNode(page, markup).click();
  expect(await field(page, 'Step name').inputValue()).toBe(markup);
  await stepNode(page, '__proto__').click();
  await field(page, 'Message').pressSequentially('{{');
  await choose(page, 'Variables', markup);
  await sees(field(page, 'Message'), `{{ Variables["${markup}"] }}`);
  for (const tab of ['Graph', 'Variables', 'YAML']) {
    await openTab(page, tab);
    await sees(page.getByRole('tabpanel').first(), markup);
    expect(await page.locator('img[src=x]').count()).toBe(0);
  }

  await retype(field(page, 'YAML'), 'name: A\nsteps: [\n');
  await openTab(page, 'Graph');
  await sees(page, 'The YAML cannot be read');
  await button(page, 'Show the place').click();
  await sees(page.getByRole('region', { name: 'Problems' }), /Line \d/);
});

test('a flow file in Windows-1252 is imported as it is, and converted on request', async () => {
  const flow = {
    name: 'Prices in €',
    flow_inputs: [],
    steps: [{ id: 'fetch', method: 'GET', url: 'https://shop.example/café' }],
  };
  const page = await app.open(admin, '/agents/new');
  await page.getByLabel('Agent file').setInputFiles({
    name: 'prices.json',
    mimeType: 'application/json',
    buffer: iconv.encode(JSON.stringify(flow), 'windows-1252'),
  });
  await submitDialog(page, 'Create draft', { Id: 'prices' });
  await sees(page.getByRole('heading', { level: 1 }), 'Prices in €');
  expect(await storedDraft(admin, 'prices')).toBe(JSON.stringify(flow));
  await page.getByRole('button', { name: 'Convert' }).click();
  await stepNode(page, 'fetch').click();
  await sees(field(page, 'URL'), 'café');
});
