import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import path from 'node:path';
import { StartupError } from '@veilrun/core';
import type { Binaries } from './binaries';
import type { SystemUser } from './system-user';

type Program = Parameters<Binaries['program']>[0];

/** Starts PostgreSQL's programs on a cluster's folder, as the right user, with their output in the log file. */
export class Launcher {
  constructor(
    readonly binaries: Binaries,
    readonly user: SystemUser | undefined,
    readonly logFile: string,
  ) {}

  start(program: Program, cluster: string, args: readonly string[], input?: string): ChildProcess {
    // Another user may not pass through the folders above the cluster. An open descriptor leads straight to it.
    const byDescriptor = this.user && process.platform === 'linux';
    const descriptors = [openSync(this.logFile, 'a', 0o600), ...(byDescriptor ? [openSync(cluster, 'r')] : [])];
    const { PATH, SystemRoot } = process.env;
    try {
      const child = spawn(this.binaries.program(program), args, {
        ...this.user,
        cwd: path.parse(cluster).root,
        env: { PATH, SystemRoot, LC_ALL: 'C', TZ: 'UTC', PGDATA: byDescriptor ? '/proc/self/fd/3' : cluster },
        stdio: [input === undefined ? 'ignore' : 'pipe', 'ignore', ...descriptors],
        // Ctrl-C reaches the whole process group, and the database must outlast the runs that are finishing.
        detached: process.platform !== 'win32',
      });
      child.stdin?.on('error', () => undefined).end(input);
      return child;
    } finally {
      descriptors.forEach((descriptor) => closeSync(descriptor));
    }
  }

  async run(program: Program, cluster: string, args: readonly string[], input?: string): Promise<void> {
    const [code] = await once(this.start(program, cluster, args, input), 'exit');
    if (code !== 0) throw this.failure();
  }

  failure(): StartupError {
    return new StartupError(`The embedded PostgreSQL did not start: its reason is at the end of ${this.logFile}.`);
  }
}
