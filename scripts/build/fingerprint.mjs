import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';

const NOT_INPUT = /^(?:node_modules|generated|dist)$|\.spec\.tsx?$/;

function filesIn(place) {
  if (!existsSync(place)) return [];
  if (!statSync(place).isDirectory()) return [place];
  const names = readdirSync(place).filter((name) => !NOT_INPUT.test(name));
  return names.sort().flatMap((name) => filesIn(path.join(place, name)));
}

/** A digest of the files in these places. Contents are compared because a checkout resets every file's time. */
export function fingerprint(...places) {
  const hash = createHash('sha256');
  for (const file of places.flatMap(filesIn)) hash.update(`${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

export function stampMatches(stampFile, digest) {
  return existsSync(stampFile) && readFileSync(stampFile, 'utf8') === digest;
}

export const BUILD_STAMP = 'dist/.stamp';

export function buildFingerprint() {
  return fingerprint(
    'apps',
    'examples',
    'libs',
    'prisma',
    'scripts',
    'package.json',
    'package-lock.json',
    'tsconfig.base.json',
  );
}
