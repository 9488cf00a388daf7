import { readFile } from 'node:fs/promises';
import { loopbackService, randomText } from '@veilrun/testing';
import {
  addStep,
  button,
  choose,
  consoleUnderTest,
  field,
  openTab,
  renameTo,
  say,
  retype,
  sees,
  stepNode,
  submitDialog,
} from './support';

const app = consoleUnderTest();

test('sign in, store a secret, build with autocomplete, publish, chat, find the filtered event, verify, export', async () => {
  const secret = randomText();
  const courier = await loopbackService(({ url, headers }) => ({
    place: headers['x-courier'] === secret && url === '/parcels/P-17' ? 'Leipzig' : 'nowhere',
    echo: `you sent ${headers['x-courier']}`,
  }));
  try {
    const admin = await app.server.addAccount();
    const page = await app.open(null, '/');
    const go = (name: string) => page.getByRole('navigation', { name: 'Main' }).getByRole('link', { name }).click();
    await page.getByLabel('Account').fill(admin.credentials.account);
    await page.getByLabel('Email').fill(admin.credentials.email);
    await page.getByLabel(/^Password/).fill(admin.credentials.password);
    await button(page, 'Sign in').click();

    await go('Settings');
    await button(page, 'Add entry').first().click();
    await page.getByRole('switch', { name: 'Secret' }).check();
    await submitDialog(page, 'Save', { Key: 'courier_pass', Value: secret });
    await sees(page.getByRole('row', { name: 'courier_pass' }), '<FILTERED>');

    await go('Agents');
    await page.getByRole('link', { name: 'New agent' }).first().click();
    await page.getByRole('button', { name: 'Start from scratch' }).click();
    await submitDialog(page, 'Create draft', { Name: 'Parcel finder' });
    await openTab(page, 'Variables');
    await button(page, 'New variable').click();
    await submitDialog(page, 'Create', { Name: 'Parcel' });
    await page.getByRole('switch', { name: 'Required' }).check();

    await openTab(page, 'Graph');
    await addStep(page, 'HTTP request');
    await renameTo(field(page, 'Step name'), 'Track');
    await stepNode(page, 'Track').waitFor();
    await field(page, 'URL').click();
    await page.keyboard.type(`${courier.url}/parcels/{{`);
    await choose(page, 'Variables', 'Parcel');
    await button(page, 'Add header').click();
    await renameTo(field(page, 'Name of header 1'), 'X-Courier');
    await field(page, 'X-Courier').click();
    await page.keyboard.type('{{');
    await choose(page, 'Account', 'courier_pass');
    await sees(page.getByRole('group', { name: 'The audit log records' }), '<FILTERED>');

    await stepNode(page, 'Reply').click();
    await retype(field(page, 'Message'), 'Your parcel is in ');
    await page.keyboard.type('{{');
    await choose(page, 'Steps', 'Track', 'body');
    await page.keyboard.type('.place }}.');
    await button(page, 'Publish').click();
    await submitDialog(page, 'Publish');
    await sees(page, 'No changes · version 1 is live');

    await go('Chat');
    await page.getByRole('link', { name: 'Parcel finder' }).click();
    await page.getByLabel(/^Parcel\b(?! finder)/).fill('P-17');
    await say(page, 'Where is it?');
    await sees(page, /^Your parcel is in Leipzig\.$/);

    await go('Audit');
    await page.getByLabel('Search events').fill('you sent');
    await page.waitForURL(/text=you/);
    await page.locator('tbody tr').nth(1).waitFor({ state: 'detached' });
    await button(page, 'step.completed').click();
    await sees(page.getByRole('dialog'), 'you sent <FILTERED>');
    expect(await page.content()).not.toContain(secret);
    await page.keyboard.press('Escape');
    await button(page, 'Verify').click();
    await sees(page, /intact/i);

    await button(page, 'Export').click();
    const [saved] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('menuitem', { name: 'JSON Lines' }).click(),
    ]);
    const log = await readFile(await saved.path(), 'utf8');
    expect(log).toContain('you sent <FILTERED>');
    expect(log).not.toContain(secret);
  } finally {
    await courier.close();
  }
});
