import { lookup } from 'node:dns';
import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import type { AddressKind } from './address-kind';
import type { Destination } from './allow-rule';
import type { EgressPolicy } from './egress-policy';

const CONNECT_TIMEOUT_MS = 10_000;

export class AddressRefused extends Error {
  constructor(readonly kind: AddressKind) {
    super(`The address is ${kind}.`);
  }
}

/**
 * The only place where a step's connection is opened. A name is resolved once, and the socket is given only the
 * addresses that passed, so a DNS answer that changes between the check and the connection gains nothing.
 */
export function openGuardedSocket(
  policy: EgressPolicy,
  destination: Destination,
  signal?: AbortSignal,
): Promise<Socket> {
  const { hostname, port } = destination;
  return new Promise((resolve, reject) => {
    const refusal = isIP(hostname) ? policy.refusal(destination, hostname) : undefined;
    if (refusal) throw new AddressRefused(refusal);
    const socket = connect({
      host: hostname,
      port,
      signal,
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: 60_000,
      autoSelectFamily: true,
      lookup: guardedLookup(policy, destination),
    });
    const timer = setTimeout(() => {
      socket.destroy(Object.assign(new Error('The connection timed out.'), { code: 'ETIMEDOUT' }));
    }, CONNECT_TIMEOUT_MS);
    socket.once('connect', () => {
      clearTimeout(timer);
      resolve(socket);
    });
    socket.on('error', (error) => {
      clearTimeout(timer);
      reject(error);
    });
  });
}

function guardedLookup(policy: EgressPolicy, destination: Destination): LookupFunction {
  return (hostname, options, callback) => {
    lookup(hostname, { ...options, all: true }, (error, found) => {
      if (error) return callback(error, []);
      const refusals = found.map(({ address }) => policy.refusal(destination, address));
      const allowed = found.filter((_, index) => !refusals[index]);
      callback(allowed.length ? null : new AddressRefused(refusals[0] ?? 'reserved'), allowed);
    });
  };
}
