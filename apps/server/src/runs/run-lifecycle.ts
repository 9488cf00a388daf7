import { Injectable, type BeforeApplicationShutdown, type OnApplicationBootstrap } from '@nestjs/common';
import { Agents } from '@veilrun/agents';
import { AuditWriter } from '@veilrun/audit';
import { Database } from '@veilrun/database';
import { Authenticator, RateLimiter } from '@veilrun/identity';
import { createRunSystem, type RunSystem } from '@veilrun/runs';
import { createStepRunners, EgressPolicy } from '@veilrun/steps';
import { DataStore, Keyring } from '@veilrun/vault';
import { Settings } from '../settings';
import { runSettingsOf } from './run-settings';

/** The server's run system, which starts and drains with it. */
@Injectable()
export class RunLifecycle implements OnApplicationBootstrap, BeforeApplicationShutdown {
  readonly system: RunSystem;
  private readonly steps: ReturnType<typeof createStepRunners>;

  constructor(
    private readonly settings: Settings,
    database: Database,
    keyring: Keyring,
    data: DataStore,
    audit: AuditWriter,
    agents: Agents,
    authenticator: Authenticator,
    rateLimiter: RateLimiter,
    egress: EgressPolicy,
  ) {
    this.steps = createStepRunners({ egress });
    const services = { database, keyring, data, audit, agents, authenticator, rateLimiter };
    this.system = createRunSystem({ ...services, steps: this.steps, settings: runSettingsOf(settings) });
  }

  onApplicationBootstrap(): Promise<void> {
    return this.system.start({ worker: this.settings.worker });
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.system.stop();
    await this.steps.close();
  }
}
