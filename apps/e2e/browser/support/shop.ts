import { setTimeout as sleep } from 'node:timers/promises';
import { loopbackService, randomText, type ApiClient, type TestServer } from '@veilrun/testing';

export const BIG_INTEGER = '9007199254740993123';

const ORDER_STATUS = `
id: order-status
name: Order status
description: Looks up an order and says where it is.
variables:
  OrderId: { type: string, required: true, description: As printed on the receipt }
  Tone: { type: string, default: friendly, options: [friendly, formal] }
steps:
  - name: Sign In
    type: http
    with: { method: POST, url: "{{ shop_url }}/sessions", body: { client: storefront, key: "{{ shop_key }}" } }
  - name: Get Order
    type: http
    with:
      method: GET
      url: "{{ shop_url }}/orders/{{ Variables.OrderId }}"
      headers: { Authorization: "Bearer {% redact Steps.Sign_In.body.grant %}" }
  - name: Has Shipped
    type: condition
    with: { branches: [{ label: shipped, when: "Steps.Get_Order.body.status == 'shipped'" }] }
  - name: Share Tracking
    type: output
    with: { message: "Hello {{ User.name }}, order {{ Variables.OrderId }} has shipped with {{ Steps.Get_Order.body.carrier }}.{{ Steps.Get_Order.body.note }}" }
  - name: Apologise
    type: output
    with: { message: "Order {{ Variables.OrderId }} is still being packed." }
edges:
  - { from: Sign In, to: Get Order }
  - { from: Get Order, to: Has Shipped }
  - { from: Has Shipped, to: Share Tracking, branch: shipped }
  - { from: Has Shipped, to: Apologise, branch: default }
`;

const STOCK_DIGEST = `
id: stock-digest
name: Stock digest
description: Counts what is left of each product, when the warehouse calls.
triggers: [{ type: webhook }]
steps:
  - name: Each Product
    type: loop
    with: { items: [kettle, teapot, mug] }
    steps:
      - { name: Get Stock, type: http, with: { url: "{{ shop_url }}/stock/{{ Loop.item }}" } }
  - { name: Report, type: output, with: { message: "{{ Steps.Each_Product.results.size }} products counted." } }
`;

/** Sends a chat message through the API, and gives the turn. */
export function chat(user: ApiClient, agent: string, text: string, more: object = {}): Promise<any> {
  const query = 'mutation($input: SendMessageInput!) { sendMessage(input: $input) { conversationId run { id } } }';
  return user.gql(query, { input: { agent, text, ...more } });
}

function shopService(key: string) {
  const grant = randomText();
  return loopbackService(async ({ url, headers }, response) => {
    response.sendDate = false;
    await sleep(url.startsWith('/orders') ? 60 : 25);
    if (url === '/sessions') return { grant, issued_for: key };
    if (url.startsWith('/stock')) return { left: 12 };
    if (url.endsWith('missing')) return ((response.statusCode = 404), { error: 'No such order' });
    const order = `{"id":${BIG_INTEGER},"status":"shipped","carrier":"DHL","card":"4242 4242 4242 4242","seen_as":"${headers.authorization}"}`;
    return void response.setHeader('content-type', 'application/json').end(order);
  });
}

/** An account in use: a person of each role, a secret, two agents, a draft, a conversation, and a failed run. */
export async function openShop(server: TestServer) {
  const key = randomText();
  const [service, admin] = await Promise.all([shopService(key), server.addAccount()]);
  const builder = await admin.addUser('Bruno', ['builder'], ['engineering']);
  const auditor = await admin.addUser('Amara', ['auditor'], ['compliance']);
  const member = await admin.addUser('Mei', ['member'], ['support']);
  await admin.setData('shop_url', service.url);
  await admin.setData('shop_key', key, { secret: true, allowedHosts: ['127.0.0.1'] });
  await admin.setData('refund_policy', { days: 30, currency: 'EUR' });
  await admin.gql('mutation { createApiKey(input: { name: "Storefront", roles: ["member"] }) { id } }');
  for (const source of [ORDER_STATUS, STOCK_DIGEST]) await builder.publish(source);
  await builder.gql(
    'mutation($source: String!) { saveDraft(id: "refund-triage", source: $source, baseRevision: 0) { id } }',
    {
      source: 'id: refund-triage\nname: Refund triage\nsteps: []\n',
    },
  );

  const loopRun = await builder.run('stock-digest');
  const failedRun = await builder.run('order-status', { OrderId: 'missing' });
  const membersTurn = await chat(member, 'order-status', 'Has my kettle left yet?', {
    variables: { OrderId: 'B-2210' },
  });
  const { conversationId, run } = await chat(admin, 'order-status', 'Where is my order?', {
    variables: { OrderId: 'A-1042' },
  });
  await chat(admin, 'order-status', 'Thanks. And the one from last week?', {
    conversationId,
    variables: { OrderId: 'A-0977' },
  });
  return {
    service,
    key,
    admin,
    builder,
    auditor,
    member,
    conversationId,
    run,
    failedRun,
    loopRun,
    membersRun: membersTurn.run,
  };
}

export type Shop = Awaited<ReturnType<typeof openShop>>;
