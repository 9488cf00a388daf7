import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import { StartupError } from '@veilrun/core';
import ipaddr from 'ipaddr.js';
import { parseAddress, type Address } from './address-kind';

export interface Destination {
  /** As the step named it: a name, or an address with no brackets. */
  readonly hostname: string;
  readonly port: number;
}

export type AllowRule = (destination: Destination, address: Address) => boolean;

const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([^:]+))(?::(\d{1,5}))?$/;
const HOST_NAME = /^(?:[\w-]+\.)*[\w-]*[a-z][\w-]*$/;

/** Reads a host or an address, with or without a port, or a CIDR range. */
export function parseAllowRule(entry: string): AllowRule {
  const rule = entry.includes('/') ? rangeRule(entry) : hostRule(entry);
  if (rule) return rule;
  throw new StartupError(
    `VEILRUN_EGRESS_ALLOW has the entry "${entry.replace(/[^/]*@/, '')}", which is not a host, an address, either with a port, or a CIDR range.`,
  );
}

function rangeRule(entry: string): AllowRule | undefined {
  if (!isIP(entry.slice(0, entry.indexOf('/'))) || !ipaddr.isValidCIDR(entry)) return undefined;
  const [network, bits] = ipaddr.parseCIDR(entry);
  return (_, address) => address.kind() === network.kind() && address.match(network, bits);
}

function hostRule(entry: string): AllowRule | undefined {
  const [, bracketed, bare, portText] = isIP(entry) ? [entry, entry] : (HOST_AND_PORT.exec(entry) ?? []);
  const host = bracketed ?? bare ?? '';
  const port = portText === undefined ? undefined : Number(portText);
  if (port === 0 || (port ?? 0) > 65_535) return undefined;
  const onPort = (destination: Destination): boolean => port === undefined || port === destination.port;
  if (isIP(host)) {
    const listed = parseAddress(host)?.toString();
    return (destination, address) => onPort(destination) && address.toString() === listed;
  }
  const name = normalName(host);
  if (bracketed || !HOST_NAME.test(name)) return undefined;
  return (destination) => onPort(destination) && normalName(destination.hostname) === name;
}

function normalName(host: string): string {
  return domainToASCII(host).replace(/\.$/, '');
}
