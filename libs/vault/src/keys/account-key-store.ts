import { randomBytes } from 'node:crypto';
import { notFound } from '@veilrun/core';
import type { Database, Tx } from '@veilrun/database';
import { LRUCache } from 'lru-cache';
import { accountKeyBinding, KeyVersions } from './account-keys';
import type { MasterKeys, WrappedKey } from './master-keys';
import { KEY_BYTES } from './sealed-format';

/** An announced key opens values and seals none yet. A settled one has had every older value sealed again. */
export type KeyStage = 'announced' | 'resealing' | 'settled';

export interface AccountAt {
  readonly accountId: string;
  readonly accountRevision?: number;
}

interface Cached {
  readonly keys: KeyVersions;
  revision: number;
  loadedAt: number;
}

type KeyRow = { readonly revision: number; readonly version: number | null; readonly stage: KeyStage } & WrappedKey;

/** How long keys are trusted when the caller knows no revision. A rotation announces a key for longer than this. */
export const FRESH_MS = 1000;

/** Account keys as they are stored, and unwrapped in a cache. */
export class AccountKeyStore {
  private readonly cache = new LRUCache<string, Cached>({ max: 10_000 });

  constructor(
    private readonly database: Database,
    private readonly masterKeys: MasterKeys,
  ) {}

  async get({ accountId, accountRevision }: AccountAt): Promise<KeyVersions> {
    const cached = this.cache.get(accountId);
    if (!cached) return this.load(accountId);
    const fresh =
      accountRevision === undefined
        ? performance.now() - cached.loadedAt < FRESH_MS
        : accountRevision <= cached.revision;
    return fresh ? cached.keys : this.load(accountId);
  }

  cachedAccounts(): string[] {
    return [...this.cache.keys()];
  }

  async load(accountId: string): Promise<KeyVersions> {
    const loadedAt = performance.now();
    const rows = await this.database.queryInAccount<KeyRow>(accountId, {
      name: 'account-keys',
      text: `SELECT revision, version, stage, master_id AS "masterId", wrapped
             FROM accounts LEFT JOIN account_keys ON account_id = id WHERE id = $1 ORDER BY version`,
      values: [accountId],
    });
    const [first] = rows;
    if (!first) throw notFound('The account');
    if (first.version === null) {
      await this.database.inAccount(accountId, (tx) => this.add(tx, accountId, 1, 'settled'));
      return this.load(accountId);
    }
    const cached = this.cache.get(accountId) ?? { keys: new KeyVersions(), revision: -1, loadedAt: -Infinity };
    this.cache.set(accountId, cached);
    for (const { version, stage, ...key } of rows as (KeyRow & { version: number })[]) {
      if (!cached.keys.has(version)) {
        cached.keys.add(version, await this.masterKeys.unwrap(key, accountKeyBinding(accountId, version)));
      }
      if (stage !== 'announced') cached.keys.sealWith(version);
    }
    Object.assign(cached, { revision: Math.max(cached.revision, first.revision), loadedAt });
    return cached.keys;
  }

  /** Does nothing if the version exists. */
  async add(tx: Tx, accountId: string, version: number, stage: KeyStage): Promise<void> {
    const key = await this.masterKeys.wrap(tx, randomBytes(KEY_BYTES), accountKeyBinding(accountId, version));
    await tx.accountKey.createMany({ data: { accountId, version, stage, ...key }, skipDuplicates: true });
  }
}
