import { VeilrunError } from '@veilrun/core';
import type { Database } from '@veilrun/database';
import { describeError, logger } from '@veilrun/logging';
import type { AccountLimits } from '../principal';

/** 20,000 a second, which is more than a server can answer. */
export const DEFAULT_REQUESTS_PER_MINUTE = 1_200_000;

const MINUTE_MS = 60_000;
const SHARE_EVERY_MS = 250;

interface Minute {
  used: number;
  unshared: number;
  endsAt: number;
}

/**
 * Counts each account's requests in memory, so that a request costs no query, and adds them to a count that all servers
 * share four times a second. Between two such moments several servers together can pass the limit by a little.
 */
export class RateLimiter {
  private readonly minutes = new Map<string, Minute>();
  private timer?: NodeJS.Timeout;
  private closed = false;

  constructor(private readonly database: Database) {}

  /** Counts one request, or throws `LIMIT_EXCEEDED` with `retryAfterSeconds`. */
  take(accountId: string, { requestsPerMinute = DEFAULT_REQUESTS_PER_MINUTE }: AccountLimits): void {
    const now = performance.now();
    let minute = this.minutes.get(accountId);
    if (!minute || minute.endsAt <= now) {
      minute = { used: 0, unshared: 0, endsAt: now + MINUTE_MS };
      this.minutes.set(accountId, minute);
    }
    if (minute.used >= requestsPerMinute) {
      throw new VeilrunError('LIMIT_EXCEEDED', `This account is limited to ${requestsPerMinute} requests a minute.`, {
        limit: 'requestsPerMinute',
        retryAfterSeconds: Math.ceil((minute.endsAt - now) / 1000),
      });
    }
    minute.used++;
    minute.unshared++;
    this.shareSoon();
  }

  /** Adds this server's new requests to the shared counts, and learns those of the other servers. */
  async share(): Promise<void> {
    // In one order on every server, so that two of these statements cannot deadlock.
    const active = [...this.minutes].filter(([, { unshared }]) => unshared).sort(([a], [b]) => (a < b ? -1 : 1));
    const added = active.map(([, minute]) => minute.unshared);
    for (const [, minute] of active) minute.unshared = 0;
    const rows = await this.database.query<{ id: string; total: number; ms_left: number }>({
      name: 'count_requests',
      text: 'SELECT id, total, ms_left FROM unnest($1::uuid[], $2::int[]) AS a(id, added), count_requests(id, added)',
      values: [active.map(([accountId]) => accountId), added],
    });
    const now = performance.now();
    for (const { id, total, ms_left } of rows) {
      const minute = this.minutes.get(id);
      if (minute) Object.assign(minute, { used: total + minute.unshared, endsAt: now + ms_left });
    }
    for (const [accountId, { endsAt }] of this.minutes) if (endsAt <= now) this.minutes.delete(accountId);
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
  }

  private shareSoon(): void {
    if (this.timer || this.closed) return;
    this.timer = setTimeout(async () => {
      await this.share().catch((error: unknown) =>
        logger.warn('Request counts were not shared.', describeError(error)),
      );
      this.timer = undefined;
      if ([...this.minutes.values()].some(({ unshared }) => unshared)) this.shareSoon();
    }, SHARE_EVERY_MS).unref();
  }
}
