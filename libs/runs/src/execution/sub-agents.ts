import type { Agents } from '@veilrun/agents';
import { VeilrunError, type Caller } from '@veilrun/core';
import {
  summarizeAgent,
  type AgentsPort,
  type AgentSummary,
  type ChildOutcome,
  type ChildRequest,
} from '@veilrun/engine';
import type { Authenticator } from '@veilrun/identity';
import { plain } from '@veilrun/redaction';
import { hasEnded, type RunOutcome, type RunPlan } from '../run';
import type { Follower } from '../starting/follower';
import type { Launcher } from '../starting/launcher';
import type { Planner } from '../starting/planner';
import type { Outcomes } from '../storage/outcomes';
import type { Endings } from './endings';
import type { Stretch } from './stretch';

export interface SubAgentParts {
  readonly agents: Agents;
  readonly authenticator: Pick<Authenticator, 'callerFor'>;
  readonly planner: Planner;
  readonly launcher: Launcher;
  readonly follower: Follower;
  readonly outcomes: Outcomes;
  readonly endings: Endings;
}

/** The other agents of a run's account. One that is waited for runs in the parent's process and takes no worker slot. */
export class SubAgents implements AgentsPort {
  #caller: Promise<Caller | undefined> | undefined;

  constructor(
    private readonly parts: SubAgentParts,
    private readonly plan: RunPlan,
    private readonly stretch: Stretch,
  ) {}

  async describe(id: string): Promise<AgentSummary> {
    return summarizeAgent((await this.parts.agents.runnable(await this.#currentCaller(), id)).agent);
  }

  async start({ agentId, background, ...request }: ChildRequest): Promise<void> {
    const { runId } = request;
    const { planner, launcher, outcomes } = this.parts;
    const { run, lease } = this.stretch;
    const parent = { runId: run.runId, epoch: lease?.epoch ?? 0 };
    try {
      const child = await planner.plan(await this.#currentCaller(), agentId, { trigger: 'agent', ...request });
      await launcher.accept({ ...child, parent, awaited: !background }, { take: !background });
    } catch (error) {
      // A resumed parent asks again, and the agent may have been disabled since the child was accepted.
      if (!(await outcomes.read({ ...run, runId }, { watch: false }))) throw error;
    }
  }

  async outcome(runId: string, signal: AbortSignal): Promise<ChildOutcome | undefined> {
    const { accountId } = this.stretch.run;
    const outcome = await this.parts.follower.followChild({ accountId, runId }, signal);
    if (hasEnded(outcome.status)) return toChildOutcome(outcome);
    // The step timed out. If the whole stretch was stopped, whoever resumes it will still want the child.
    if (signal.aborted && !this.stretch.signal.aborted) await this.parts.endings.cancelOrphans(accountId, [runId]);
    signal.throwIfAborted();
    return undefined;
  }

  /** The parent may have waited for days, so its starter's rights are read afresh. */
  async #currentCaller(): Promise<Caller> {
    const { accountId, actor, address } = this.plan.caller;
    const caller = await (this.#caller ??= this.parts.authenticator.callerFor(accountId, actor));
    if (!caller) throw new VeilrunError('FORBIDDEN', 'Whoever started this run may no longer run agents.');
    return { ...caller, address };
  }
}

function toChildOutcome({ status, output, error }: RunOutcome): ChildOutcome {
  if (output) return { status: 'COMPLETED', output };
  if (status === 'CANCELLED') return { status, message: plain('Its run was cancelled.') };
  return { status: 'FAILED', message: error?.message ?? plain('Its result is no longer kept.') };
}
