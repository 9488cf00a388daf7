import { once } from 'node:events';
import { rm, stat } from 'node:fs/promises';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { errorCodeOf } from '../errors';

/** A name for a folder that is the same through any path to it, and differs for a copy. */
export async function folderIdentity(folder: string): Promise<string> {
  const { dev, ino } = await stat(folder, { bigint: true });
  return `veilrun-${dev}-${ino}`;
}

/**
 * Gives the function that unlocks the folder, or undefined if another process holds it. The lock is a listening
 * socket, because the system frees that however its process ends.
 */
export async function lockFolder(folder: string): Promise<(() => void) | undefined> {
  const name = await folderIdentity(folder);
  if (process.platform === 'linux') return listenOn(`\0${name}`);
  if (process.platform === 'win32') return listenOn(`\\\\.\\pipe\\${name}`);
  const file = path.join(os.tmpdir(), name);
  if (!(await isListening(file))) await rm(file, { force: true });
  return listenOn(file);
}

async function listenOn(address: string): Promise<(() => void) | undefined> {
  const server = net.createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(address), 'listening');
    return () => void server.close();
  } catch (error) {
    if (errorCodeOf(error) === 'EADDRINUSE') return undefined;
    throw error;
  }
}

function isListening(file: string): Promise<boolean> {
  const socket = net.connect(file);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
