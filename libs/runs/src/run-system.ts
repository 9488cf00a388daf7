import type { Agents } from '@veilrun/agents';
import { AuditLog, type AuditWriter } from '@veilrun/audit';
import type { Database } from '@veilrun/database';
import type { StepRunners } from '@veilrun/engine';
import type { Authenticator, RateLimiter } from '@veilrun/identity';
import type { DataStore, Keyring } from '@veilrun/vault';
import { Conversations } from './chat/conversations';
import { Endings } from './execution/endings';
import { Executor } from './execution/executor';
import { Hosts } from './execution/hosts';
import { RunCounts } from './execution/run-counts';
import { SubAgents } from './execution/sub-agents';
import { RunDetails } from './history/run-details';
import { RunHistory } from './history/run-history';
import { RunStats } from './history/run-stats';
import { Signals } from './progress/signals';
import { ProgressWatch } from './progress/watch';
import { JobQueue } from './queue/job-queue';
import { Worker } from './queue/worker';
import type { RunSettings } from './run';
import { Follower } from './starting/follower';
import { Launcher } from './starting/launcher';
import { Planner } from './starting/planner';
import { Runs } from './starting/runs';
import { RunErasure } from './storage/erasure';
import { Expiry } from './storage/expiry';
import { Journals } from './storage/journals';
import { KeptVariables } from './storage/kept-variables';
import { Ledger } from './storage/ledger';
import { Outcomes } from './storage/outcomes';
import { Writes } from './storage/writes';
import { Schedules } from './triggers/schedules';
import { WebhookTokens } from './triggers/webhook-tokens';
import { Webhooks } from './triggers/webhooks';

export interface RunDependencies {
  readonly database: Database;
  readonly keyring: Keyring;
  readonly data: DataStore;
  readonly audit: AuditWriter;
  readonly agents: Agents;
  readonly authenticator: Pick<Authenticator, 'callerFor'>;
  readonly rateLimiter: Pick<RateLimiter, 'take'>;
  readonly steps: StepRunners;
  readonly settings: RunSettings;
}

/** One process's part in running agents. */
export interface RunSystem {
  readonly runs: Runs;
  readonly history: RunHistory;
  readonly details: RunDetails;
  readonly stats: RunStats;
  readonly counts: RunCounts;
  readonly conversations: Conversations;
  readonly progress: ProgressWatch;
  readonly webhooks: Webhooks;
  readonly tokens: WebhookTokens;
  readonly erasure: RunErasure;
  /** With no worker, the process executes only the runs that its own callers wait for. */
  start(options: { worker: boolean }): Promise<void>;
  /** Lets steps in flight finish, and leaves unfinished runs ready for another process. */
  stop(): Promise<void>;
}

export function createRunSystem(dependencies: RunDependencies): RunSystem {
  const { database, keyring, audit, agents, settings } = dependencies;
  const { limits } = settings;

  const ledger = new Ledger(database, settings.leaseMs);
  const variables = new KeptVariables(database, keyring);
  const storage = {
    ...dependencies,
    ledger,
    variables,
    writes: new Writes(keyring, audit),
    journals: new Journals(database, keyring, agents, limits),
    outcomes: new Outcomes(ledger, keyring),
    conversations: new Conversations(database, keyring, variables),
    history: new RunHistory(database),
    auditLog: new AuditLog(database),
    tokens: new WebhookTokens(database, agents, audit),
    signals: new Signals(database, ledger.processId),
    queue: new JobQueue(database),
    counts: new RunCounts(database),
  };

  const endings = new Endings(storage);
  // A run can start runs, so this is the one place where the flow turns back.
  const hosts = new Hosts({
    ...storage,
    limits,
    subAgentsOf: (plan, stretch): SubAgents => new SubAgents(parts, plan, stretch),
  });
  const executor = new Executor({ ...storage, endings, hosts });
  const follower = new Follower({ ...storage, executor });
  const launcher = new Launcher({ ...storage, executor, follower });
  const parts = { ...storage, endings, executor, follower, launcher, planner: new Planner(agents, variables, limits) };

  const { signals, queue, tokens, history, conversations, auditLog } = storage;
  const schedules = new Schedules(parts);
  const worker = new Worker({ ...parts, schedules, expiry: new Expiry(database) }, settings.workerSlots);
  agents.onChange(async (tx, accountId, agentId, agent, change) => {
    await schedules.follow(tx, accountId, agentId, agent);
    await tokens.follow(tx, accountId, agentId, change);
  });

  return {
    runs: new Runs(parts),
    history,
    details: new RunDetails(database, auditLog, agents),
    stats: new RunStats(database),
    counts: storage.counts,
    conversations,
    progress: new ProgressWatch(parts),
    webhooks: new Webhooks(parts),
    tokens,
    erasure: new RunErasure(database, endings),
    async start(options) {
      await Promise.all([queue.open(), signals.start()]);
      executor.start();
      if (options.worker) worker.start();
    },
    async stop() {
      await executor.drain(worker.stop(), settings.drainMs);
      signals.stop();
      await queue.close();
    },
  };
}
