import { sanitizedText, type Literal, type Sanitized } from '@veilrun/redaction';
import { destination, pino, stdTimeFunctions } from 'pino';

export const LOG_LEVELS = ['info', 'warn', 'error', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** A message is written in the source. A string built at run time does not type-check. */
type Log = <T extends string>(message: Literal<T>, details?: Sanitized) => void;

const MAX_DETAILS_BYTES = 16 * 1024;
const STDERR = 2;

const output = pino(
  { base: null, timestamp: stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
  destination({ dest: STDERR, sync: true }),
);

function logAt(level: Exclude<LogLevel, 'silent'>): Log {
  return (message, details) =>
    output[level](details ? { details: JSON.parse(sanitizedText(details, MAX_DETAILS_BYTES)) } : {}, '%s', message);
}

/** Writes one line of JSON to standard error. */
export const logger = { info: logAt('info'), warn: logAt('warn'), error: logAt('error') };

export function setLogLevel(level: LogLevel): void {
  output.level = level;
}
