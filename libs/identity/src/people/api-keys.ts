import type { AuditWriter } from '@veilrun/audit';
import { isUuid, notFound, type Caller, type JsonObject, type Page, type PageRequest } from '@veilrun/core';
import type { Database } from '@veilrun/database';
import { v7 as newId } from 'uuid';
import { z } from 'zod';
import { announceAccessChange, assertMayGrant } from '../access/access-changes';
import { changeEvent } from '../change-event';
import { issueToken } from '../credentials/tokens';
import * as fields from '../fields';
import { pageById } from '../paging';

export interface ApiKey {
  readonly id: string;
  readonly name: string;
  readonly roles: string[];
  readonly createdAt: Date;
  readonly expiresAt: Date | null;
  readonly lastUsedAt: Date | null;
  readonly revoked: boolean;
}

const newApiKey = z.object({
  name: fields.name,
  roles: fields.labels,
  expiresAt: z
    .date('must be a date and time')
    .refine((date) => date.getTime() > Date.now(), 'must be in the future')
    .refine((date) => date.getUTCFullYear() <= 9999, 'must be before the year 10000')
    .nullish(),
});
export type NewApiKey = z.input<typeof newApiKey>;

/** A key belongs to the account and has roles of its own, so it outlives the user who made it. */
export class ApiKeys {
  constructor(
    private readonly database: Database,
    private readonly audit: AuditWriter,
  ) {}

  list(caller: Caller, page: PageRequest): Promise<Page<ApiKey>> {
    return pageById(page, 'newest first', (query) =>
      this.database.inAccount(caller.accountId, (tx) => tx.apiKey.findMany({ ...query, omit: { tokenHash: true } })),
    );
  }

  async create(caller: Caller, input: NewApiKey): Promise<{ id: string; token: string }> {
    const accepted = fields.accept(newApiKey, input);
    assertMayGrant(caller, accepted.roles);
    const { accountId } = caller;
    const { token, tokenHash } = issueToken('api-key', accountId);
    return this.database.inAccount(accountId, async (tx) => {
      const key = await tx.apiKey.create({ data: { id: newId(), accountId, tokenHash, ...accepted } });
      await this.audit.append(tx, caller, changeEvent('api-key.created', `api-key:${key.id}`, null, recorded(key)));
      return { id: key.id, token };
    });
  }

  /** The row stays, so that past runs and events still have a name for the key. Revoking twice does no harm. */
  async revoke(caller: Caller, id: string): Promise<void> {
    await this.database.inAccount(caller.accountId, async (tx) => {
      const key = isUuid(id) ? await tx.apiKey.findUnique({ where: { id } }) : null;
      if (!key) throw notFound('The API key');
      if (!(await tx.apiKey.updateMany({ where: { id, revoked: false }, data: { revoked: true } })).count) return;
      await announceAccessChange(tx, caller.accountId);
      const after = recorded({ ...key, revoked: true });
      await this.audit.append(tx, caller, changeEvent('api-key.revoked', `api-key:${key.id}`, recorded(key), after));
    });
  }
}

function recorded({ name, roles, expiresAt, revoked }: ApiKey): JsonObject {
  return { name, roles, expiresAt: expiresAt?.toISOString() ?? null, revoked };
}
