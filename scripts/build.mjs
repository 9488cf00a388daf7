// Builds dist/. `node scripts/build.mjs server` leaves out the console, which takes most of the time.
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { bundleProgram } from './build/bundle-program.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

rmSync('dist/chunks', { recursive: true, force: true });
await bundleProgram();
