import { Injectable, type ArgumentsHost } from '@nestjs/common';
import { AuditWriter } from '@veilrun/audit';
import { VeilrunError } from '@veilrun/core';
import { Database } from '@veilrun/database';
import { authorOf } from '@veilrun/identity';
import { describeError, logger } from '@veilrun/logging';
import { sanitizeUntracked } from '@veilrun/redaction';
import { exchangeOf, operationOf } from './exchange';

/** Audits each refusal of permission, whether the guard or a service made it. The error filter shows it every error. */
@Injectable()
export class Refusals {
  constructor(
    private readonly database: Database,
    private readonly audit: AuditWriter,
  ) {}

  /** It never throws: the caller is refused whether or not that could be recorded. */
  async notice(host: ArgumentsHost, error: unknown): Promise<void> {
    if (!(error instanceof VeilrunError) || error.code !== 'FORBIDDEN') return;
    await this.record(host, error).catch((failure: unknown) =>
      logger.error('A refusal was not audited.', describeError(failure)),
    );
  }

  private async record(host: ArgumentsHost, { message, details }: VeilrunError): Promise<void> {
    const exchange = exchangeOf(host);
    const operation = operationOf(host);
    // Aliases can repeat a field many times in one request.
    if (!exchange.identified || exchange.refused?.has(operation)) return;
    (exchange.refused ??= new Set()).add(operation);
    const by = authorOf(exchange.identified.principal);
    const payload = sanitizeUntracked({ operation, reason: message, permission: details['permission'] ?? null });
    await this.database.inAccount(by.accountId, (tx) =>
      this.audit.append(tx, by, { action: 'permission.denied', target: `operation:${operation}`, payload }),
    );
  }
}
