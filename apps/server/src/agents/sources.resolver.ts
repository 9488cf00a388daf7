import { Context, Parent, ResolveField, Resolver } from '@nestjs/graphql';
import { AgentCatalog, type VersionKey } from '@veilrun/agents';
import type { Caller } from '@veilrun/core';
import { CurrentCaller, Requires } from '../auth';
import { loader, type GraphqlContext } from '../graphql';
import { Agent, AgentVersion } from './agent.types';

const SOURCE = { description: 'As it was published. Members may not read it.' };

function loadSource(catalog: AgentCatalog, context: GraphqlContext, caller: Caller, key: VersionKey): Promise<string> {
  return loader(context, 'agent sources', (keys: readonly VersionKey[]) => catalog.sources(caller, keys)).load(key);
}

@Resolver(() => Agent)
export class AgentSourceResolver {
  constructor(private readonly catalog: AgentCatalog) {}

  @Requires('agents:read')
  @ResolveField(() => String, SOURCE)
  source(@Parent() agent: Agent, @CurrentCaller() caller: Caller, @Context() context: GraphqlContext): Promise<string> {
    return loadSource(this.catalog, context, caller, agent);
  }
}

@Resolver(() => AgentVersion)
export class VersionSourceResolver {
  constructor(private readonly catalog: AgentCatalog) {}

  @Requires('agents:read')
  @ResolveField(() => String, SOURCE)
  source(
    @Parent() version: AgentVersion,
    @CurrentCaller() caller: Caller,
    @Context() context: GraphqlContext,
  ): Promise<string> {
    return loadSource(this.catalog, context, caller, version);
  }
}
