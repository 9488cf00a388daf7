import { createHmac, randomBytes } from 'node:crypto';
import { StartupError } from '@veilrun/core';
import type { Database, Tx } from '@veilrun/database';
import { KEY_BYTES, openBytes, sealBytes } from './sealed-format';

/** Gives the master key, followed during a rotation by the one before it. It is asked again when a key is missing. */
export type MasterKeySource = () => Promise<readonly [Buffer, ...Buffer[]]>;

export interface WrappedKey {
  readonly masterId: string;
  readonly wrapped: Uint8Array<ArrayBuffer>;
}

/** A fingerprint, from which the key cannot be worked out. */
export function masterKeyId(key: Buffer): string {
  return createHmac('sha256', key).update('veilrun master key id').digest('hex').slice(0, 16);
}

export function serverKeyBinding(purpose: string): string {
  return `server_keys:${purpose}`;
}

/** Wraps and unwraps the keys that are kept in the database. */
export class MasterKeys {
  readonly #keys = new Map<string, Buffer>();

  private constructor(
    private readonly database: Database,
    private readonly source: MasterKeySource,
  ) {}

  static async open(database: Database, source: MasterKeySource): Promise<MasterKeys> {
    const keys = new MasterKeys(database, source);
    const values = [await keys.reload()];
    await database.query({
      text: 'INSERT INTO master_key_state (active_id) VALUES ($1) ON CONFLICT DO NOTHING',
      values,
    });
    const [state] = await database.query<{ needed: string[] }>({
      text: 'SELECT array_remove(ARRAY[active_id, previous_id], NULL) AS needed FROM master_key_state',
    });
    const needed = state?.needed ?? [];
    if (needed.every((id) => keys.#keys.has(id))) return keys;
    throw new StartupError(
      needed.length > 1
        ? 'A rotation of the master key is unfinished: set VEILRUN_MASTER_KEY to the new key and VEILRUN_PREVIOUS_MASTER_KEY to the old one.'
        : 'The master key is not the one that this database is sealed with: set VEILRUN_MASTER_KEY to that one.',
    );
  }

  /** Reads the source again, and gives the id of the key that it puts first. */
  async reload(): Promise<string> {
    const keys = await this.source();
    for (const key of keys) this.#keys.set(masterKeyId(key), key);
    return masterKeyId(keys[0]);
  }

  /** The lock makes a rotation wait for this transaction, so that it cannot miss the new row. */
  async wrap(tx: Tx, key: Buffer, binding: string): Promise<WrappedKey> {
    const [{ id }] = await tx.$queryRaw<[{ id: string }]>`SELECT active_id AS id FROM master_key_state FOR SHARE`;
    return { masterId: id, wrapped: new Uint8Array(sealBytes(await this.keyWithId(id), 0, key, binding)) };
  }

  async unwrap({ masterId, wrapped }: WrappedKey, binding: string): Promise<Buffer> {
    return openBytes(await this.keyWithId(masterId), wrapped, binding);
  }

  /** A random key that is made on first use. It stays the same when the master key is rotated. */
  async serverKey(purpose: string): Promise<Buffer> {
    const binding = serverKeyBinding(purpose);
    const text = 'SELECT master_id AS "masterId", wrapped FROM server_keys WHERE purpose = $1';
    const [stored] = await this.database.query<WrappedKey>({ text, values: [purpose] });
    if (stored) return this.unwrap(stored, binding);
    await this.database.global(async (tx) => {
      const data = { purpose, ...(await this.wrap(tx, randomBytes(KEY_BYTES), binding)) };
      await tx.serverKey.createMany({ data, skipDuplicates: true });
    });
    return this.serverKey(purpose);
  }

  private async keyWithId(id: string): Promise<Buffer> {
    if (!this.#keys.has(id)) await this.reload();
    const key = this.#keys.get(id);
    if (!key) throw new StartupError('The master key was rotated: restart with the new one in VEILRUN_MASTER_KEY.');
    return key;
  }
}
