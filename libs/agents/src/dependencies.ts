import type { AuditWriter } from '@veilrun/audit';
import type { Caller, Limits } from '@veilrun/core';
import type { Database } from '@veilrun/database';
import type { DataStore, Keyring } from '@veilrun/vault';

export interface AgentDependencies {
  readonly database: Database;
  readonly keyring: Keyring;
  readonly data: DataStore;
  readonly audit: AuditWriter;
  readonly limits: Limits;
}

export type AccountAt = Pick<Caller, 'accountId' | 'accountRevision'>;
