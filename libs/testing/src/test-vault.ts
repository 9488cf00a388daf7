import { DEFAULT_LIMITS } from '@veilrun/core';
import type { Database } from '@veilrun/database';
import { openVault, type Vault } from '@veilrun/vault';

export const TEST_MASTER_KEY = Buffer.alloc(32, 'test');

/** The keyring, audit writer and data store over a test database. */
export function testVault(database: Database, ...masterKeys: Buffer[]): Promise<Vault> {
  const [current = TEST_MASTER_KEY, ...previous] = masterKeys;
  const { payloadBytes } = DEFAULT_LIMITS;
  return openVault(database, { masterKeys: async () => [current, ...previous], payloadBytes, announceMs: 100 });
}
