import ipaddr from 'ipaddr.js';

export type Address = ipaddr.IPv4 | ipaddr.IPv6;
export type AddressKind = 'public' | 'loopback' | 'private' | 'link-local' | 'reserved';

const KINDS: Readonly<Record<string, AddressKind>> = {
  unicast: 'public',
  loopback: 'loopback',
  private: 'private',
  uniqueLocal: 'private',
  carrierGradeNat: 'private',
  linkLocal: 'link-local',
};

const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3');
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96');
/** Cloud metadata services that lie outside the link-local range, and are as dangerous as those inside it. */
const METADATA = new Set(['100.100.100.200', '168.63.129.16', 'fd00:ec2::254', 'fd20:ce::254']);

/** An IPv4-mapped address becomes the IPv4 address that the socket would reach. */
export function parseAddress(text: string): Address | undefined {
  const unzoned = text.replace(/%.*$/, '');
  return ipaddr.isValid(unzoned) ? ipaddr.process(unzoned) : undefined;
}

export function kindOf(address: Address): AddressKind {
  if (METADATA.has(address.toString())) return 'link-local';
  const kind = KINDS[address.range()] ?? 'reserved';
  if (address instanceof ipaddr.IPv4) return kind;
  // On an IPv6-only network, every IPv4 service is reached through NAT64.
  if (address.match(NAT64)) {
    return kindOf(new ipaddr.IPv4(address.toByteArray().slice(12))) === 'public' ? 'public' : 'reserved';
  }
  return kind === 'public' && !address.match(GLOBAL_UNICAST) ? 'reserved' : kind;
}
