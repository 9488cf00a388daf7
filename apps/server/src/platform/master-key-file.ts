import { randomBytes } from 'node:crypto';
import path from 'node:path';
import { StartupError } from '@veilrun/core';
import { readIfPresent, writePrivateFile } from '@veilrun/database';
import { parseMasterKey } from '../settings/environment';

/** The generated master key, in base64. During a rotation the key before it follows on a second line. */
export class MasterKeyFile {
  readonly path: string;

  constructor(dataDir: string) {
    this.path = path.join(dataDir, 'master.key');
  }

  async read(): Promise<[Buffer, ...Buffer[]]> {
    const lines = (await readIfPresent(this.path))?.split(/\s+/).filter(Boolean) ?? [];
    const [current, ...previous] = lines.map((line) => parseMasterKey(line, this.path));
    if (current) return [current, ...previous];
    throw new StartupError(`The master key is missing: restore ${this.path}, or set VEILRUN_MASTER_KEY.`);
  }

  async createIfMissing(): Promise<void> {
    if ((await readIfPresent(this.path)) === undefined) await this.addNewKey();
  }

  addNewKey(...previous: Buffer[]): Promise<void> {
    return this.write([randomBytes(32), ...previous]);
  }

  write(keys: readonly Buffer[]): Promise<void> {
    return writePrivateFile(this.path, keys.map((key) => `${key.toString('base64')}\n`).join(''));
  }
}
