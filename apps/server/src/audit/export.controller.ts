import { Controller, Get, Query, Res } from '@nestjs/common';
import { AuditExport } from '@veilrun/audit';
import type { Caller } from '@veilrun/core';
import type { FastifyReply } from 'fastify';
import { CurrentCaller, Requires } from '../auth';

@Controller('audit')
export class ExportController {
  constructor(private readonly exports: AuditExport) {}

  @Requires('audit:read')
  @Get('export')
  async download(@CurrentCaller() caller: Caller, @Query('format') format: unknown, @Res() reply: FastifyReply): Promise<void> {
    const { fileName, contentType, body } = await this.exports.open(caller, format ?? 'jsonl');
    // If the stream fails, Fastify breaks the connection, so that a part never looks like the whole.
    await reply
      .headers({ 'content-disposition': `attachment; filename="${fileName}"`, 'cache-control': 'no-store' })
      .type(contentType)
      .send(body);
  }
}
