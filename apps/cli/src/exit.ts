import { StartupError, VeilrunError } from '@veilrun/core';

/** A known refusal is one plain sentence. Anything else is a bug, and is logged without its message. */
export async function reportFailure(error: unknown): Promise<void> {
  process.exitCode = 1;
  if (error instanceof StartupError || error instanceof VeilrunError) {
    process.stderr.write(`${error.message}\n`);
    return;
  }
  const { describeError, logger, setLogLevel } = await import('@veilrun/logging');
  setLogLevel('error');
  logger.error('The command failed unexpectedly.', describeError(error));
}

/** Ends the process once its output is written, whatever timers or sockets are left. */
export async function exit(): Promise<never> {
  for (const stream of [process.stdout, process.stderr]) await new Promise((written) => stream.write('', written));
  process.exit();
}
