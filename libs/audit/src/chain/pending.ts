import type { AuditKeys } from '../audit-keys';

/** One append that waits for the sealer. */
export interface Pending {
  readonly seq: string;
  /** Joined by commas. */
  readonly ids: string;
  readonly digests: string;
  readonly mac: string;
}

export const PENDING_AS_JSON = `json_build_object('seq', seq::text, 'ids', array_to_string(event_ids, ','),
  'digests', encode(digests, 'hex'), 'mac', encode(mac, 'hex'))`;

export function isAuthentic(keys: AuditKeys, accountId: string, { ids, digests, mac }: Pending): boolean {
  return keys.isAppendMac(mac, accountId, ids, digests);
}
