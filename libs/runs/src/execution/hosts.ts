import type { Json, Limits } from '@veilrun/core';
import { dataSourceOf, type AgentsPort, type RunHost, type StepRunners } from '@veilrun/engine';
import type { DataStore } from '@veilrun/vault';
import type { Conversations } from '../chat/conversations';
import type { RunPlan } from '../run';
import { ownersOf, type KeptVariables } from '../storage/kept-variables';
import type { Stretch } from './stretch';

const NO_DATA = dataSourceOf(new Map());

interface Parts {
  readonly data: DataStore;
  readonly variables: KeptVariables;
  readonly conversations: Conversations;
  readonly steps: StepRunners;
  readonly limits: Limits;
  subAgentsOf(plan: RunPlan, stretch: Stretch): AgentsPort;
}

/** Gathers what the engine reads during one stretch. For the usual run all of it comes from caches. */
export class Hosts {
  constructor(private readonly parts: Parts) {}

  async forRun(plan: RunPlan, journal: readonly Json[], stretch: Stretch): Promise<Omit<RunHost, 'store'>> {
    const { data, variables, conversations, steps, limits } = this.parts;
    const { caller, agent, seed } = plan;
    const { conversationId } = seed;
    const [account, userData, storedVariables] = await Promise.all([
      data.accountView(caller),
      seed.user ? data.userView(caller, seed.user.id) : NO_DATA,
      variables.forRun(caller, agent, journal.length ? {} : ownersOf(plan)),
    ]);
    return {
      accountId: caller.accountId,
      agent,
      seed,
      journal,
      storedVariables,
      account: account.data,
      userData,
      detectors: account.detectors,
      limits,
      steps,
      agents: this.parts.subAgentsOf(plan, stretch),
      signal: stretch.signal,
      history: async () => (conversationId ? conversations.messagesOf(caller, conversationId) : []),
      progress: (progress) => stretch.feed.note(progress),
    };
  }
}
