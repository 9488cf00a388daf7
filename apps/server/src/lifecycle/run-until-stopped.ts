import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { captureProcessOutput, logger, setLogLevel } from '@veilrun/logging';
import { withPlatform, type Platform } from '../platform/open-platform';
import type { Settings } from '../settings';

export interface Service {
  /** Stops taking work, and resolves when the work in hand is done. */
  close(): Promise<void>;
}

const STOP_SIGNALS = ['SIGTERM', 'SIGINT', 'SIGHUP'];

/** The life of a server or worker: open the platform, start, wait for a signal, drain, and close the platform. */
export async function runUntilStopped(
  settings: Settings,
  start: (platform: Platform) => Promise<Service>,
  preload?: () => void,
): Promise<void> {
  setLogLevel(settings.logLevel);
  // Prisma's query compiler is WebAssembly, and optimizing it takes tens of MiB that the process never gives back.
  // Runs do not go through Prisma, and code steps have processes of their own.
  setFlagsFromString('--no-wasm-dynamic-tiering --no-wasm-tier-up');
  // On a machine with memory to spare, V8 would let garbage grow to three times the live heap before collecting it.
  setFlagsFromString('--heap-growing-percent=30');
  // Listening begins first, so that a signal during start-up cannot leave the embedded database running.
  const stopAsked = new Promise<void>((resolve) => {
    for (const signal of STOP_SIGNALS) process.on(signal, () => resolve());
    captureProcessOutput(() => {
      process.exitCode = 1;
      resolve();
    });
  });
  const run = async (platform: Platform): Promise<void> => {
    const service = await start(platform);
    await stopAsked;
    logger.info('Stopping.');
    const late = await Promise.race([service.close(), sleep(settings.shutdownSeconds * 1000, true, { ref: false })]);
    if (late) logger.warn('Work was still going at the shutdown deadline. Unfinished runs will be taken up again.');
  };
  await withPlatform(settings, 'server', run, preload);
}
