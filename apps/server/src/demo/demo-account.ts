import { createHmac } from 'node:crypto';
import type { JsonObject } from '@veilrun/core';
import type { Accounts } from '@veilrun/identity';
import type { DemoClient } from './demo-client';
import { ORDER_AGENT, ORDER_AGENT_ID } from './order-agent';

export const DEMO_SLUG = 'demo';

type Person = { readonly name: string; readonly email: string; readonly password: string };

export interface DemoSecrets {
  readonly admin: Person;
  readonly member: Person;
  readonly shopToken: string;
}

/** They derive from a random key that is stored wrapped, so each start can print them and no file holds them. */
export function demoSecrets(key: Buffer): DemoSecrets {
  const derive = (name: string): string => createHmac('sha256', key).update(name).digest('hex').slice(0, 24);
  return {
    admin: { name: 'Ada', email: 'ada@example.com', password: derive('admin') },
    member: { name: 'Grace', email: 'grace@example.com', password: derive('member') },
    shopToken: derive('shop'),
  };
}

export async function ensureAccount(accounts: Accounts, { admin }: DemoSecrets): Promise<void> {
  if (await accounts.findBySlug(DEMO_SLUG)) return;
  await accounts.create({ actor: { type: 'system', id: null } }, { slug: DEMO_SLUG, name: 'Demo', owner: admin });
}

/** Adds what is missing, so that it finishes a first start that was cut short and keeps the user's edits. */
export async function furnishAccount(admin: DemoClient, secrets: DemoSecrets, shopAddress: string): Promise<void> {
  const present = await admin.ask<{ agent: unknown; users: { nodes: unknown[] } }>(
    'query($agent: ID!, $email: String) { agent(id: $agent) { id } users(search: $email) { nodes { id } } }',
    { agent: ORDER_AGENT_ID, email: secrets.member.email },
  );
  const setData = (input: JsonObject): Promise<unknown> =>
    admin.ask('mutation($input: DataEntryInput!) { setAccountData(input: $input) { key } }', { input });
  // The shop has a new port at each start.
  await setData({ key: 'shop_url', value: `http://${shopAddress}` });
  await setData({ key: 'shop_token', value: secrets.shopToken, secret: true, allowedHosts: [shopAddress] });
  if (!present.users.nodes.length) {
    const input = { ...secrets.member, roles: ['member'] };
    await admin.ask('mutation($input: CreateUserInput!) { createUser(input: $input) { id } }', { input });
  }
  if (!present.agent) {
    await admin.ask('mutation($source: String!) { publishAgent(source: $source) { id } }', { source: ORDER_AGENT });
  }
}
