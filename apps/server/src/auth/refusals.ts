import { Injectable, type CallHandler, type ExecutionContext, type NestInterceptor } from '@nestjs/common';
import { AuditWriter } from '@veilrun/audit';
import { VeilrunError } from '@veilrun/core';
import { Database } from '@veilrun/database';
import { authorOf } from '@veilrun/identity';
import { sanitizeUntracked } from '@veilrun/redaction';
import { catchError, type Observable } from 'rxjs';
import { exchangeOf, operationOf } from './exchange';

/** Audits each refusal of permission. The guard reports its own; as an interceptor this sees those of the services. */
@Injectable()
export class Refusals implements NestInterceptor {
  constructor(
    private readonly database: Database,
    private readonly audit: AuditWriter,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    return next.handle().pipe(catchError((error: unknown) => this.recordAndThrow(context, error)));
  }

  async recordAndThrow(context: ExecutionContext, error: unknown): Promise<never> {
    if (error instanceof VeilrunError && error.code === 'FORBIDDEN') await this.record(context, error);
    throw error;
  }

  private async record(context: ExecutionContext, { message, details }: VeilrunError): Promise<void> {
    const exchange = exchangeOf(context);
    const operation = operationOf(context);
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
