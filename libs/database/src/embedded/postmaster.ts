import { spawnSync } from 'node:child_process';
import { readFile, rm } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { StartupError } from '@veilrun/core';
import { errorCodeOf } from '../errors';
import { readIfPresent } from '../private-file';
import type { Launcher } from './launcher';

export interface Postmaster {
  readonly pid: number;
  readonly port: number;
  readonly ready: boolean;
}

export const POLL_MS = 15;
const STOP_TIMEOUT_MS = 60_000;

function pidFile(cluster: string): string {
  return path.join(cluster, 'postmaster.pid');
}

/** What the cluster's main process last wrote about itself. It may since have died. */
export async function readPostmaster(cluster: string): Promise<Postmaster | undefined> {
  const lines = (await readIfPresent(pidFile(cluster)))?.split('\n');
  return lines && { pid: Number(lines[0]), port: Number(lines[3]), ready: lines[7]?.trim() === 'ready' };
}

/**
 * Stops the cluster's main process, which may be one that a killed server left behind. Process ids are reused and
 * folders get copied, so only a process with `marker` in its command line is taken for it.
 */
export async function stopPostmaster(launcher: Launcher, cluster: string, marker: string): Promise<void> {
  const postmaster = await readPostmaster(cluster);
  if (!postmaster) return;
  if (process.platform === 'win32') {
    // It fails when nothing is running, which is the state that is wanted.
    return launcher.run('pg_ctl', cluster, ['stop', '--mode=fast']).catch(() => undefined);
  }
  const isRunning = async (): Promise<boolean> => (await argumentsOf(postmaster.pid)).includes(marker);
  if (await isRunning()) askToStop(postmaster.pid);
  for (const deadline = Date.now() + STOP_TIMEOUT_MS; await isRunning(); await sleep(POLL_MS)) {
    if (Date.now() > deadline) {
      throw new StartupError(`The embedded PostgreSQL (process ${postmaster.pid}) did not stop when asked.`);
    }
  }
  await rm(pidFile(cluster), { force: true });
}

function askToStop(pid: number): void {
  try {
    process.kill(pid, 'SIGINT');
  } catch (error) {
    if (errorCodeOf(error) !== 'ESRCH') throw error;
  }
}

async function argumentsOf(pid: number): Promise<string[]> {
  const line =
    process.platform === 'linux'
      ? await readFile(`/proc/${pid}/cmdline`, 'utf8').catch(() => '')
      : spawnSync('ps', ['-ww', '-o', 'args=', '-p', String(pid)], { encoding: 'utf8' }).stdout;
  return line.replaceAll('\0', ' ').split(/\s/);
}
