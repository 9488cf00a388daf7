import { describeError } from './describe-error';
import { logger } from './logger';

const CONSOLE_METHODS = ['log', 'info', 'debug', 'warn', 'error', 'trace', 'dir', 'table'] as const;

/** Sends what Node and dependencies would print by themselves through the logger, which drops their text. */
export function captureProcessOutput(onUncaught: () => void): void {
  process.removeAllListeners('warning');
  process.on('warning', (warning) => logger.warn('Node raised a warning.', describeError(warning)));
  process.on('unhandledRejection', (reason) => logger.error('A rejection went unhandled.', describeError(reason)));
  process.on('uncaughtException', (error) => {
    logger.error('An exception went uncaught, so the process stops.', describeError(error));
    onUncaught();
  });
  for (const method of CONSOLE_METHODS) {
    globalThis.console[method] = (...printed: unknown[]): void => {
      const error = printed.find((value) => value instanceof Error) ?? new Error();
      logger.warn('A dependency wrote to the console. Its text is withheld.', describeError(error));
    };
  }
}
