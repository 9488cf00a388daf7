import {
  addStep,
  button,
  checkInBothThemes,
  choose,
  consoleUnderTest,
  field,
  openShop,
  openTab,
  retype,
  sees,
  stepNode,
  submitDialog,
  suggestion,
  type Shop,
} from './support';

const app = consoleUnderTest();
let shop: Shop;
beforeAll(async () => void (shop = await openShop(app.server)));
afterAll(() => shop.service.close());

test('a try lights up the steps, and its record feeds autocomplete, the picker and the preview', async () => {
  const page = await app.open(shop.builder, '/agents/order-status/edit');
  await checkInBothThemes(page, 'builder-palette');
  await button(page, 'Try').click();
  await page.getByLabel('OrderId').fill('A-1042');
  await button(page, 'Run').click();
  await sees(page.getByRole('status', { name: 'Result' }), 'order A-1042 has shipped');
  await stepNode(page, 'Get Order').getByRole('img', { name: 'Completed' }).waitFor();
  await stepNode(page, 'Apologise').getByRole('img', { name: 'Skipped' }).waitFor();
  expect(await page.getByRole('link', { name: 'View run' }).getAttribute('href')).toMatch(/^\/runs\/./);
  await checkInBothThemes(page, 'builder-try');

  await stepNode(page, 'Share Tracking').click();
  await retype(field(page, 'Message'), 'Order {% redact Variables.OrderId %} is with ');
  await button(page, 'Members of Steps.Get_Order').click();
  await button(page, 'Members of Steps.Get_Order.body').click();
  await button(page, 'Insert Steps.Get_Order.body.carrier').click();
  await sees(page.getByRole('group', { name: 'Value of Message' }), 'Order A-1042 is with DHL');
  await sees(page.getByRole('group', { name: 'The audit log records' }), 'Order <FILTERED> is with DHL');

  await page.keyboard.type('.\nIt is {{');
  await choose(page, 'Steps', 'Get_Order', 'body');
  await page.keyboard.type('.');
  await suggestion(page, 'status').waitFor();
  await checkInBothThemes(page, 'builder');
  await choose(page, 'status');
  await sees(page.getByRole('group', { name: 'Value of Message' }), 'It is shipped');
  expect(await page.content()).not.toContain(shop.key);

  await button(page, 'Publish').click();
  await checkInBothThemes(page, 'builder-publish');
  await submitDialog(page, 'Cancel');
  await stepNode(page, 'Get Order').click();
  await retype(field(page, 'URL'), '{{ shop_url }}/orders/{{ Variables.OrderID2 }}');
  await sees(page.getByRole('region', { name: 'Step' }), /Did you mean.*OrderId/);
  expect((await page.locator('.cm-lintRange-error').allInnerTexts()).join('')).toMatch(/^(Variables\.)?OrderID2$/);
  await stepNode(page, 'Get Order').getByRole('img', { name: '1 error' }).waitFor();
  await checkInBothThemes(page, 'builder-http');
  for (const tab of ['Options', 'Last try', 'YAML', 'Variables', 'Versions']) {
    await openTab(page, tab);
    await checkInBothThemes(page, `builder-${tab.toLowerCase().replace(' ', '-')}`);
  }
});

test('an example opens as a draft, and each kind of form passes axe', async () => {
  const page = await app.open(shop.builder, '/agents/new');
  await checkInBothThemes(page, 'builder-new');
  await page.getByRole('button', { name: 'Support triage' }).click();
  await submitDialog(page, 'Create draft');
  await stepNode(page, 'Triage').click();
  await checkInBothThemes(page, 'builder-ai');
  await addStep(page, 'Loop');
  await stepNode(page, 'Item').click();
  await addStep(page, 'Code');
  await checkInBothThemes(page, 'builder-code');
  await stepNode(page, 'Route').click();
  await button(page, 'Add branch').click();
  await page.getByLabel('Form of branch 2').selectOption('Comparison');
  await checkInBothThemes(page, 'builder-condition');
  await openTab(page, 'Next steps');
  await checkInBothThemes(page, 'builder-connections');
  await openTab(page, 'Settings');
  await button(page, 'Add schedule').click();
  await button(page, 'Add webhook').click();
  await checkInBothThemes(page, 'builder-settings');
});
