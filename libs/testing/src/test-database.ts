import { randomUUID } from 'node:crypto';
import type { Caller } from '@veilrun/core';
import { Database } from '@veilrun/database';
import { newDatabaseUrl } from './test-cluster';

export class TestDatabase extends Database {
  constructor(readonly url: string) {
    super({ url });
  }

  /** Adds a row to `accounts`, and gives a caller inside that account. No user or key is made. */
  async addAccount(roles: readonly string[] = ['admin']): Promise<Caller> {
    const [accountId, id] = [randomUUID(), randomUUID()];
    await this.query({
      text: `INSERT INTO accounts (id, slug, name) VALUES ($1, $2, 'Acme')`,
      values: [accountId, id],
    });
    const user = { id, name: 'Ada', email: 'ada@example.com', roles, groups: [] };
    return { accountId, accountRevision: 1, actor: { type: 'user', id }, user, roles };
  }

  /** The caller as the next request would see them, with the account's present revision. */
  async refreshed(caller: Caller): Promise<Caller> {
    const text = 'SELECT revision FROM accounts WHERE id = $1';
    const [account] = await this.query<{ revision: number }>({ text, values: [caller.accountId] });
    return { ...caller, accountRevision: account!.revision };
  }
}

/** A migrated database of this test file's own. Close it in `afterAll`. */
export async function testDatabase(): Promise<TestDatabase> {
  return new TestDatabase(await newDatabaseUrl());
}
