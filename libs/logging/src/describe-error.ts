import { StartupError, VeilrunError, type JsonObject } from '@veilrun/core';
import { sanitizeUntracked, type Sanitized } from '@veilrun/redaction';

const MAX_FRAMES = 12;
const MAX_CAUSES = 3;
const IDENTIFIER = /^[\w.]{1,64}$/;
const FRAME = /^ {4}at (.+:\d+:\d+\)?)$/;
/** Where Node, Postgres and Prisma name what failed. None of these holds a value. */
const NAMING_FIELDS = ['code', 'originalCode', 'syscall', 'table', 'column', 'constraint', 'routine'];

type Thrown = Readonly<Record<string, unknown>>;

/** An error's class, code and stack frames. Other code quotes values in its messages, so only Veilrun's own are kept. */
export function describeError(error: unknown): Sanitized {
  return sanitizeUntracked(describe(error, MAX_CAUSES));
}

function isThrownObject(value: unknown): value is Thrown {
  return typeof value === 'object' && value !== null;
}

function describe(error: unknown, causesLeft: number): JsonObject {
  if (!isThrownObject(error)) return { class: typeof error };
  const description: JsonObject = { class: error.constructor?.name ?? 'Object' };
  if (error instanceof VeilrunError || error instanceof StartupError) description.message = error.message;
  for (const field of NAMING_FIELDS) {
    const value = error[field];
    if (typeof value === 'string' && IDENTIFIER.test(value)) description[field] = value;
  }
  const frames = framesOf(error);
  if (frames.length) description.frames = frames;
  const cause = error.cause ?? (isThrownObject(error.meta) ? error.meta.driverAdapterError : undefined);
  if (cause !== undefined && causesLeft) description.cause = describe(cause, causesLeft - 1);
  return description;
}

/** A stack begins with the message, whose own lines may look like frames. */
function framesOf({ stack, message }: Thrown): string[] {
  if (typeof stack !== 'string' || typeof message !== 'string') return [];
  const messageAt = stack.indexOf(message);
  if (messageAt < 0) return [];
  const lines = stack.slice(messageAt + message.length).split('\n');
  return lines.flatMap((line) => FRAME.exec(line)?.[1] ?? []).slice(0, MAX_FRAMES);
}
