import type { ServerResponse } from 'node:http';
import { loopbackService, until } from '@veilrun/testing';
import { button, consoleUnderTest, openShop, PHONE, say, sees, type Shop } from './support';

const app = consoleUnderTest();
let shop: Shop;
beforeAll(async () => void (shop = await openShop(app.server)));
afterAll(() => shop.service.close());

test('a refused message is kept; sent again it is answered, listed and linked to its run', async () => {
  const page = await app.open(shop.member, '/chat');
  await page.getByRole('link', { name: 'Looks up an order' }).click();
  await say(page, 'Any news?');
  await sees(page.getByRole('alert'), 'OrderId');
  expect(await page.getByRole('textbox', { name: 'Message' }).inputValue()).toBe('Any news?');

  await page.getByLabel('OrderId').fill('C-3');
  await button(page, 'Send').click();
  await sees(page, 'Hello Mei, order C-3 has shipped');
  await sees(page.getByRole('navigation', { name: 'Conversations' }), 'Any news?');
  await say(page, 'And now?');
  await page.getByText('order C-3 has shipped').nth(1).waitFor();

  await page.reload();
  await page.getByRole('link', { name: 'View run' }).last().click();
  await sees(page.getByRole('group', { name: 'Input' }), 'And now?');
});

test('a conversation variable that was filled in once is not sent again over what the agent made of it', async () => {
  await shop.admin.publish({
    id: 'counter',
    name: 'Counter',
    variables: { Count: { type: 'integer', scope: 'conversation' } },
    steps: [
      { name: 'Add', type: 'set-variable', with: { name: 'Count', value: '{{ Variables.Count | plus: 1 }}' } },
      { name: 'Reply', type: 'output', with: { message: 'Now {{ Variables.Count }}' } },
    ],
  });
  const page = await app.open(shop.member, '/chat?agent=counter');
  await page.getByLabel('Count').fill('40');
  await say(page, 'One');
  await sees(page, 'Now 41');
  await page.keyboard.type('Two');
  await page.keyboard.press('Enter');
  await sees(page, 'Now 42');
});

test('on a phone, a reply is read while the model is still writing it', async () => {
  let stream: ServerResponse | undefined;
  const model = await loopbackService(
    (_, response) => void (stream = response.writeHead(200, { 'content-type': 'text/event-stream' })),
  );
  const chunk = (content: string, finish: string | null) =>
    `data: ${JSON.stringify({ choices: [{ index: 0, delta: { role: 'assistant', content }, finish_reason: finish }] })}\n\n`;
  await shop.admin.publish({
    id: 'writer',
    name: 'Writer',
    steps: [
      {
        name: 'Write',
        type: 'ai',
        with: { baseUrl: model.url, apiKey: '{{ shop_key }}', model: 'any', prompt: '{{ input.message }}' },
      },
      { name: 'Reply', type: 'output', with: { message: '{{ Steps.Write.value }}' } },
    ],
  });
  const page = await app.open(shop.member, '/chat?agent=writer', PHONE);
  await say(page, 'Tell me a story');
  await until(() => stream);
  stream!.write(chunk(`Once upon a time ${'there was a kettle. '.repeat(30)}`, null));
  await sees(page.locator('[aria-busy=true]'), 'Once upon a time');
  stream!.end(`${chunk('The end.', 'stop')}data: [DONE]\n\n`);
  await page.locator('[aria-busy=true]').waitFor({ state: 'detached' });
  await sees(page, 'kettle. The end.');

  await button(page, 'Show conversations').click();
  await page.getByRole('dialog').getByRole('link', { name: 'Has my kettle left yet?' }).click();
  await sees(page, 'B-2210 has shipped');
  await model.close();
});
