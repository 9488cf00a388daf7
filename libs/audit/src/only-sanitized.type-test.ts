// Checked by `npm run typecheck`, which fails if a line marked as an error compiles. Nothing here runs.
import { logger } from '@veilrun/logging';
import { plain, sanitize } from '@veilrun/redaction';
import type { AuditWriter } from '.';

declare const writer: AuditWriter;
declare const by: Parameters<AuditWriter['batch']>[0];
declare const secret: string;

writer.batch(by, [{ action: 'run.started', payload: sanitize(plain(secret)) }]);
logger.info('A literal.', sanitize(plain(secret)));

// @ts-expect-error A raw value is not sanitized.
writer.batch(by, [{ action: 'run.started', payload: { secret } }]);
// @ts-expect-error Nor is a tracked one, which holds the real value.
writer.batch(by, [{ action: 'run.started', payload: plain(secret) }]);
// @ts-expect-error Nor is an object of the same shape.
writer.batch(by, [{ action: 'run.started', payload: { json: secret } }]);
// @ts-expect-error Details must be sanitized.
logger.info('A literal.', { secret });
// @ts-expect-error A message cannot be a variable.
logger.info(secret);
// @ts-expect-error Nor can it hold one.
logger.info(`The token is ${secret}.`);
