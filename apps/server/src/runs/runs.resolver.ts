import { Args, Context, ID, Mutation, Query, Resolver, Subscription } from '@nestjs/graphql';
import type { Caller } from '@veilrun/core';
import { ProgressWatch, Runs, type Starter } from '@veilrun/runs';
import {
  ConfirmsCaller,
  CurrentCaller,
  CurrentExchange,
  CurrentStarter,
  Requires,
  SubscriptionWatch,
  type Exchange,
} from '../auth';
import type { GraphqlContext } from '../graphql';
import { runHeadersOf } from './run-headers';
import { RunAgentInput, TryDraftArgs } from './run.inputs';
import { Run, RunProgress, RunResult } from './run.types';

@Resolver()
export class RunsResolver {
  constructor(
    private readonly runs: Runs,
    private readonly progress: ProgressWatch,
    private readonly subscriptions: SubscriptionWatch,
  ) {}

  @Requires('runs:start')
  @ConfirmsCaller()
  @Mutation(() => RunResult, { description: "Runs an agent's current version." })
  runAgent(
    @CurrentStarter() starter: Starter,
    @CurrentExchange() exchange: Exchange,
    @Args('input') input: RunAgentInput,
  ): Promise<RunResult> {
    return this.runs.run(starter, { ...input, wait: input.wait ?? true, headers: runHeadersOf(exchange) });
  }

  @Requires('agents:write')
  @Mutation(() => RunResult, { description: 'Runs a source without publishing it. Returns at once unless `wait`.' })
  tryDraft(
    @CurrentCaller() caller: Caller,
    @CurrentExchange() exchange: Exchange,
    @Args() trial: TryDraftArgs,
  ): Promise<RunResult> {
    return this.runs.tryDraft(caller, { ...trial, wait: trial.wait ?? false, headers: runHeadersOf(exchange) });
  }

  @Requires('runs:read-own')
  @Query(() => RunResult, {
    nullable: true,
    description: 'The real result, for whoever started the run. It is kept for 24 hours after the end.',
  })
  runResult(@CurrentCaller() caller: Caller, @Args('id', { type: () => ID }) id: string): Promise<RunResult | null> {
    return this.runs.result(caller, id);
  }

  @Requires('runs:read-own')
  @Mutation(() => Run, {
    description: "For the run's starter, builders and admins. A run that has ended stays as it is.",
  })
  cancelRun(@CurrentCaller() caller: Caller, @Args('id', { type: () => ID }) id: string): Promise<Run> {
    return this.runs.cancel(caller, id);
  }

  @Requires('runs:read-own')
  @Subscription(() => RunProgress, {
    resolve: (item: RunProgress) => item,
    description:
      'For whoever started the run. It first replays the steps that have ended, and ends after the END item, also if ' +
      'the run had ended before.',
  })
  async runProgress(
    @CurrentCaller() caller: Caller,
    @Context() context: GraphqlContext,
    @Args('id', { type: () => ID }) id: string,
  ): Promise<AsyncIterableIterator<RunProgress>> {
    return this.subscriptions.guard(context, await this.progress.open(caller, id));
  }
}
