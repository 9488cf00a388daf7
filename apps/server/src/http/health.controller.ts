import { Controller, Get } from '@nestjs/common';
import { Database } from '@veilrun/database';
import { Public } from '../auth';

@Controller()
export class HealthController {
  constructor(private readonly database: Database) {}

  @Get('healthz')
  @Public()
  live(): { status: string } {
    return { status: 'ok' };
  }

  /** It answers 503 while the database cannot be reached. */
  @Get('readyz')
  @Public()
  async ready(): Promise<{ status: string }> {
    await this.database.query({ text: 'SELECT 1' });
    return { status: 'ok' };
  }
}
