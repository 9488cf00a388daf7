import { once } from 'node:events';
import net from 'node:net';
import { StartupError } from '@veilrun/core';
import { errorCodeOf } from '@veilrun/database';
import type { Settings } from '../settings';

/** Finds a taken port before anything is started, created or printed. */
export async function assertCanListen(settings: Settings): Promise<void> {
  const probe = net.createServer((socket) => socket.destroy()).listen(settings.port, settings.host);
  await once(probe, 'listening').catch((error) => Promise.reject(explainListenError(error, settings)));
  await once(probe.close(), 'close');
}

export function explainListenError(error: unknown, { host, port }: Settings): unknown {
  switch (errorCodeOf(error)) {
    case 'EADDRINUSE':
      return new StartupError(`Port ${port} on ${host} is already in use: stop what uses it, or set PORT to another.`);
    case 'EACCES':
      return new StartupError(`This user may not listen on port ${port}: set PORT to one above 1023.`);
    case 'EADDRNOTAVAIL':
    case 'EAFNOSUPPORT':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
    case 'EINVAL':
      return new StartupError(`HOST is ${host}, which is not an address of this machine.`);
    default:
      return error;
  }
}
