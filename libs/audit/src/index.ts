export * from './append/audit-writer';
export type { SecretUse } from './format/event';
export type { AuditEvent } from './search/audit-event';
export * from './search/audit-log';
export type { AuditFilter } from './search/filter';
