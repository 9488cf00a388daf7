import path from 'node:path';
import { fileURLToPath } from 'node:url';

/** A file of the build. The command line loads the server on demand, which puts this code in dist/chunks. */
export function inDist(name: string): string {
  return path.join(fileURLToPath(new URL('..', import.meta.url)), name);
}
