import type { LoggerService } from '@nestjs/common';
import { StartupError } from '@veilrun/core';
import { describeError, logger } from '@veilrun/logging';

function detailsOf(printed: readonly unknown[]): ReturnType<typeof describeError> {
  return describeError(printed.find((value) => value instanceof Error) ?? new Error());
}

/** Nest's messages may quote a request, so only the class and place of what went wrong are logged. */
const nestLogger: LoggerService = {
  log: () => undefined,
  warn: (...printed: unknown[]) => logger.warn('Nest reported a problem.', detailsOf(printed)),
  error: (...printed: unknown[]) => {
    // The command prints a reason not to start, as one sentence.
    if (!(printed[0] instanceof StartupError)) logger.error('Nest reported an error.', detailsOf(printed));
  },
};

/** For every `NestFactory` call. A failure to start is thrown, so that the database is still stopped. */
export const NEST_OPTIONS = { logger: nestLogger, abortOnError: false };
