import { Catch, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Refusals } from '../auth';
import { toRefusal } from './refusal';
import { sendRefusal } from './send-refusal';

/** Takes every error, so that Nest's own filter never logs or returns a message. */
@Catch()
export class ErrorFilter implements ExceptionFilter {
  constructor(private readonly refusals: Refusals) {}

  async catch(error: unknown, host: ArgumentsHost): Promise<void> {
    await this.refusals.notice(host, error);
    // A resolver's error is formatted with the rest of its response.
    if (host.getType() !== 'http') throw error;
    sendRefusal(host.switchToHttp().getResponse<FastifyReply>(), toRefusal(error));
  }
}
