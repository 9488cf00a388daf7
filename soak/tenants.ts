import { ApiClient, OPERATOR, randomText, TEST_MASTER_KEY } from '@veilrun/testing';
import { DEFINITIONS } from './agents';
import type { Receipt } from './evidence';

const ACCOUNTS = 20;

export interface Tenant {
  readonly admin: ApiClient;
  readonly marker: string;
  readonly token: string;
  readonly pin: string;
  readonly receipts: Receipt[];
}

/** Each account's secret of a kind starts with the same random text, so that one search covers all accounts. */
export const STEMS = {
  'stored secret': randomText('s'),
  'sensitive input': randomText('p'),
  'token that the service issued': randomText('t'),
  password: randomText('w'),
};

export function plantedIn(tenants: readonly Tenant[]): Map<string, string> {
  return new Map([
    ...Object.entries(STEMS),
    ['session token', tenants[0]?.admin.token?.slice(-24) ?? ''],
    ['master key', TEST_MASTER_KEY.toString('base64')],
  ]);
}

export async function createTenants(url: string, service: URL): Promise<Tenant[]> {
  const operator = await new ApiClient(url).signIn(OPERATOR);
  const create = async (number: number): Promise<Tenant> => {
    const slug = `soak-${number}`;
    const login = { email: 'ada@example.com', password: STEMS.password + number };
    const input = { slug, name: slug, owner: { name: 'Ada', ...login } };
    await operator.gql('mutation($input: CreateAccountInput!) { createAccount(input: $input) { id } }', { input });
    const admin = await operator.signIn({ account: slug, ...login });
    const [marker, token] = [randomText('m'), STEMS['stored secret'] + randomText()];
    await admin.setData('service', service.origin);
    await admin.setData('marker', marker);
    await admin.setData('token', token, { secret: true });
    for (const definition of DEFINITIONS) await admin.publish(definition);
    return { admin, marker, token, pin: STEMS['sensitive input'] + number, receipts: [] };
  };
  const tenants: Tenant[] = [];
  while (tenants.length < ACCOUNTS) tenants.push(...(await Promise.all([0, 1].map((n) => create(tenants.length + n)))));
  return tenants;
}
