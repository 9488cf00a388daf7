import { readFile } from 'node:fs/promises';
import { runVeilrun, until } from '@veilrun/testing';
import { BIG_INTEGER, button, consoleUnderTest, openShop, sees, settled, submitDialog, type Shop } from './support';

const app = consoleUnderTest();
let shop: Shop;
beforeAll(async () => void (shop = await openShop(app.server)));
afterAll(() => shop.service.close());

test("a run's record shows chips for secrets, all the digits of a big integer, and the path taken", async () => {
  const page = await app.open(shop.auditor, `/runs/${shop.run.id}`);
  const details = page.getByRole('region', { name: 'Details' });
  await page.locator('.react-flow__node', { hasText: 'Sign In' }).click();
  await sees(details, 'issued_for');
  expect(await details.locator('[data-filtered]').allInnerTexts()).toEqual(Array(3).fill('<FILTERED>'));
  expect(await page.content()).not.toContain(shop.key);
  expect(await page.locator('.react-flow__node [data-idle] strong').allInnerTexts()).toEqual(['Apologise']);

  await page.waitForURL(/step=/);
  const signInUrl = page.url();
  await page.getByRole('option', { name: 'Get Order' }).click();
  await page.waitForURL(({ href }) => href !== signInUrl);
  await page.reload();
  await sees(details, BIG_INTEGER);

  await page.getByLabel('Problems only').check();
  await page.getByRole('option', { name: 'Share Tracking' }).click();
  await sees(details.getByRole('note'), 'note');
});

test('a run of 10,000 steps over a graph of 200 draws only the rows in view, and reaches the last', async () => {
  const body = Array.from({ length: 200 }, (_, n) => ({
    name: `Set ${n}`,
    type: 'set-variable',
    with: { name: 'Last', value: '{{ Loop.index }}' },
  }));
  await shop.admin.publish({
    id: 'long',
    name: 'Long',
    variables: { Last: { type: 'integer' } },
    steps: [{ name: 'Repeat', type: 'loop', with: { items: Array(50).fill(0) }, steps: body }],
  });
  const page = await app.open(shop.admin, `/runs/${(await shop.admin.run('long')).id}`);
  await sees(page, '10,001 steps');
  expect(await page.locator('.react-flow__node').count()).toBe(201);
  await page.getByRole('listbox', { name: 'Steps' }).press('End');
  await page.keyboard.press('ArrowUp');
  await sees(page.getByRole('option', { selected: true }), 'Set 199 [49]');
  await sees(page.getByRole('group', { name: 'Output' }), '49');
  expect(await page.getByRole('option').count()).toBeLessThan(60);
  await page.getByLabel('Find a step').fill('set 199');
  await sees(page, '50 of 10,001 steps');
});

test('a waiting run is stopped, after a question', async () => {
  await shop.admin.publish({
    id: 'patient',
    name: 'Patient',
    steps: [{ name: 'Pause', type: 'wait', with: { seconds: 600 } }],
  });
  const page = await app.open(shop.builder, `/runs/${(await shop.admin.run('patient', {}, { wait: false })).id}`);
  await sees(page, 'Waiting');
  await button(page, 'Stop').click();
  await submitDialog(page, 'Stop run');
  await sees(page, 'Cancelled');
});

test('filters of runs and events are kept in the address', async () => {
  const page = await app.open(shop.auditor, '/runs');
  await page.getByLabel('Status').selectOption('Failed');
  await page.reload();
  await page.getByRole('cell', { name: 'Bruno' }).click();
  await page.waitForURL(`/runs/${shop.failedRun.id}`);

  await page.getByRole('link', { name: 'Audit events' }).click();
  await page.getByLabel('Search events').fill('No such order');
  await page.waitForURL(/text=No\+such\+order/);
  await page.reload();
  await settled(page);
  expect(await page.locator('tbody button').allInnerTexts()).toEqual(['run.failed', 'step.failed']);
  await button(page, 'Any time').click();
  await page.getByLabel('From').fill('2099-01-01T01:00');
  await page.waitForURL(/from=2099-01-01T00%3A00/);
  await button(page, 'Clear filters').click();
  await page.waitForURL('/audit');
  await until(async () => (await page.getByLabel('Search events').inputValue()) === '');
});

test('the export verifies offline against the key and checkpoint that the page saves', async () => {
  const page = await app.open(shop.auditor, '/audit');
  const save = async (click: () => Promise<void>) =>
    (await Promise.all([page.waitForEvent('download'), click()]))[0].path();
  const key = await save(() => button(page, 'Save public key').click());
  const checkpoint = await save(() => button(page, 'Save checkpoint').click());
  await button(page, 'Export').click();
  const log = await save(() => page.getByRole('menuitem', { name: 'JSON Lines' }).click());
  expect(await readFile(log, 'utf8')).toContain('Bearer <FILTERED>');
  expect(await runVeilrun(['audit', 'verify', log, '--public-key', key, '--checkpoint', checkpoint])).toMatchObject({
    code: 0,
  });
});

test('a page whose request fails says so, and recovers', async () => {
  const page = await app.open(shop.admin, '/agents');
  await page.route('/graphql', (route) => route.abort());
  await page.getByRole('link', { name: 'Settings' }).click();
  await sees(page.getByRole('alert'), 'The server cannot be reached');
  await page.unroute('/graphql');
  await button(page, 'Try again').click();
  await sees(page, 'shop_key');
  app.tolerate(/ERR_FAILED/);
});

test('the explorer completes from the schema, runs with variables, subscribes and browses types', async () => {
  const page = await app.open(shop.admin, '/explorer');
  const [operation, variables, response] = ['Operation', 'Variables', 'Response'].map((name) =>
    page.getByRole('textbox', { name }),
  );
  await operation.fill('');
  await page.keyboard.type('{ verifyA');
  await page.getByRole('option', { name: 'verifyAudit' }).waitFor();

  await operation.fill('query A { me { id } }\nquery B($n: JSON!) { preview(template: $n) { value } }');
  await variables.fill(`{ "n": ${BIG_INTEGER} }`);
  await page.keyboard.press('Control+Enter');
  await sees(response, BIG_INTEGER);

  await operation.fill(`subscription { runProgress(id: "${shop.run.id}") { kind } }`);
  await button(page, 'Run operation').click();
  await sees(response, '"END"');

  await page.getByLabel('Search the schema').fill('verifyAudit');
  await button(page, 'AuditVerification!').click();
  await sees(page.getByRole('group', { name: 'Fields' }), 'eventsChecked');
});

test('text replaces a selection that the editor has not heard of yet', async () => {
  const page = await app.open(shop.admin, '/explorer');
  const operation = page.getByRole('textbox', { name: 'Operation' });
  await operation.press('Control+End');
  await operation.evaluate((editor) => {
    getSelection().selectAllChildren(editor);
    const input = { inputType: 'insertText', data: '{ me { id } }', bubbles: true, cancelable: true };
    editor.dispatchEvent(new InputEvent('beforeinput', input));
  });
  expect(await operation.innerText()).toBe('{ me { id } }');
});
