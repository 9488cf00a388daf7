import { execFileSync, spawnSync } from 'node:child_process';
import { lchownSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { StartupError } from '@veilrun/core';

export interface SystemUser {
  readonly uid: number;
  readonly gid: number;
}

/** Postgres refuses to run as root, so root runs it as a user that the system already has. */
export function userForPostgres(): SystemUser | undefined {
  if (process.getuid?.() !== 0) return undefined;
  for (const name of ['postgres', 'nobody']) {
    try {
      const id = (flag: string): number => Number(execFileSync('id', [flag, name], { stdio: 'pipe' }));
      return { uid: id('-u'), gid: id('-g') };
    } catch {
      continue;
    }
  }
  throw new StartupError(
    'PostgreSQL cannot run as root and this system has no user postgres or nobody: start as an ordinary user, or set DATABASE_URL.',
  );
}

export function canRun(user: SystemUser | undefined, program: string): boolean {
  return spawnSync(program, ['--version'], { ...user, cwd: path.parse(program).root }).status === 0;
}

/** The folder itself changes hands last, so a hand-over that was cut short is done again. */
export function handOver(folder: string, { uid, gid }: SystemUser): void {
  if (statSync(folder).uid === uid) return;
  for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    lchownSync(path.join(folder, name), uid, gid);
  }
  lchownSync(folder, uid, gid);
}
