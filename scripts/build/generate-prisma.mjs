import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { fingerprint, stampMatches } from './fingerprint.mjs';

const STAMP = 'libs/database/src/generated/.stamp';

export function generatePrismaClient() {
  const digest = fingerprint('prisma/schema', 'node_modules/prisma/package.json');
  if (stampMatches(STAMP, digest)) return;
  execFileSync(process.execPath, ['node_modules/prisma/build/index.js', 'generate', '--no-hints'], {
    stdio: ['ignore', 'ignore', 'inherit'],
    env: {
      ...process.env,
      // Generating never runs the schema engine, but Prisma downloads it unless this names a file that exists.
      PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
      CHECKPOINT_DISABLE: '1',
      PRISMA_HIDE_UPDATE_MESSAGE: '1',
    },
  });
  writeFileSync(STAMP, digest);
}
