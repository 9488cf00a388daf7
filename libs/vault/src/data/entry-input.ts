import { badInput, type Json } from '@veilrun/core';

export interface DataEntryInput {
  readonly key: string;
  readonly value: Json;
  /** Left out, an existing entry stays as it is and a new one is not secret. */
  readonly secret?: boolean | null;
  /** Left out, an existing secret keeps its hosts. Empty lets it go anywhere. */
  readonly allowedHosts?: readonly string[] | null;
}

const MAX_KEY_LENGTH = 200;
const MAX_HOSTS = 100;
const HOST_ENTRY = /^(\*\.)?(\[[\da-f:.]+\]|[^\s:/?#@*[\]\\%]{1,253})(?::(\d{1,5}))?$/i;

export function isKey(key: string): boolean {
  return key.length > 0 && key.length <= MAX_KEY_LENGTH && key === key.trim() && !/[\p{Cc}\p{Cs}]/u.test(key);
}

export function assertKey(key: string): void {
  if (isKey(key)) return;
  throw badInput(
    `key must have 1 to ${MAX_KEY_LENGTH} characters, with no control character and no space at either end.`,
  );
}

/** Each entry as a URL would spell its host: lower case, punycode, and IPv6 in brackets. */
export function normalizeHosts(entries: readonly string[]): string[] {
  if (entries.length > MAX_HOSTS) throw badInput(`allowedHosts can have at most ${MAX_HOSTS} entries.`);
  const hosts = entries.map((entry, index) => {
    const host = normalizeHost(entry.trim());
    // The entry is not quoted: a URL that was pasted here may hold a password.
    if (!host) throw badInput(`allowedHosts[${index}] must be a host, host:port or *.suffix, with no scheme or path.`);
    return host;
  });
  return [...new Set(hosts)];
}

function normalizeHost(entry: string): string | undefined {
  const [, wildcard = '', name, port] = HOST_ENTRY.exec(entry) ?? HOST_ENTRY.exec(`[${entry}]`) ?? [];
  if (!name || !URL.canParse(`http://${name}`)) return undefined;
  const host = new URL(`http://${name}`).hostname.replace(/\.$/, '');
  const isAddress = /^(?:\[.*|[\d.]+)$/.test(host);
  if (isAddress ? wildcard : !/^[\w-]+(?:\.[\w-]+)*$/.test(host)) return undefined;
  if (port === undefined) return wildcard + host;
  return Number(port) >= 1 && Number(port) <= 65_535 ? `${wildcard}${host}:${Number(port)}` : undefined;
}
