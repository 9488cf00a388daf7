import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import type { Caller } from '@veilrun/core';
import { Groups } from '@veilrun/identity';
import { CurrentCaller, Requires } from '../auth';
import { Group } from './user.types';

@Resolver()
export class GroupsResolver {
  constructor(private readonly store: Groups) {}

  // Builders choose among the groups when they say who may run an agent.
  @Requires('agents:read')
  @Query(() => [Group], { description: 'The groups that have a member, by name.' })
  groups(@CurrentCaller() caller: Caller): Promise<Group[]> {
    return this.store.list(caller);
  }

  @Requires('people:write')
  @Mutation(() => Boolean, { description: 'Renames a group, in its users and in the agents that are limited to it.' })
  async renameGroup(
    @CurrentCaller() caller: Caller,
    @Args('name') name: string,
    @Args('to') to: string,
  ): Promise<boolean> {
    await this.store.rename(caller, name, to);
    return true;
  }

  @Requires('people:write')
  @Mutation(() => Boolean, {
    description: 'Takes everybody out of a group. Agents that are limited to it stay limited.',
  })
  async deleteGroup(@CurrentCaller() caller: Caller, @Args('name') name: string): Promise<boolean> {
    await this.store.delete(caller, name);
    return true;
  }
}
