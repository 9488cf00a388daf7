/** Who acts inside an account. The guard builds it once, and every service takes it first. */
export interface Caller {
  readonly accountId: string;
  /** Rises with each change to the account's data, agents, settings or keys; caches are keyed by it. */
  readonly accountRevision: number;
  readonly actor: Actor;
  /** Absent for schedules, webhooks and API keys with no user. */
  readonly user?: CallerUser;
  readonly roles: readonly string[];
  /** The network address that the request came from. */
  readonly address?: string;
}

export interface Actor {
  readonly type: 'user' | 'api-key' | 'operator' | 'schedule' | 'webhook' | 'system';
  readonly id: string | null;
}

export interface CallerUser {
  readonly id: string;
  readonly name: string;
  readonly email: string;
  readonly roles: readonly string[];
  readonly groups: readonly string[];
}
