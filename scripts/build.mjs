// Builds dist/. `node scripts/build.mjs server` leaves out the console, which takes most of the time, and
// `node scripts/build.mjs prisma` only generates the database client.
import { cpSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { bundleProgram } from './build/bundle-program.mjs';
import { generatePrismaClient } from './build/generate-prisma.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const only = process.argv[2];

generatePrismaClient();
if (only !== 'prisma') {
  for (const folder of ['dist/chunks', 'dist/migrations']) rmSync(folder, { recursive: true, force: true });
  await bundleProgram();
  cpSync('prisma/migrations', 'dist/migrations', { recursive: true });
}
