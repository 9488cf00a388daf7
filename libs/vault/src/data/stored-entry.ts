export interface StoredEntry {
  readonly id: string;
  readonly key: string;
  readonly secret: boolean;
  readonly allowedHosts: readonly string[];
  readonly sealedValue: Uint8Array;
}

/** It must agree with the `declare_sealed` call in the migration. */
export function entryBinding({ id, secret }: Pick<StoredEntry, 'id' | 'secret'>): string {
  return `data_entries:${id}:${secret}`;
}
