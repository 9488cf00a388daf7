import { Args, Mutation, Query, ResolveField, Resolver } from '@nestjs/graphql';
import type { Caller } from '@veilrun/core';
import { AccountSettingsStore } from '@veilrun/identity';
import { DETECTOR_NAMES } from '@veilrun/redaction';
import { Keyring } from '@veilrun/vault';
import { CurrentCaller, Requires } from '../auth';
import { AccountSettings, AccountSettingsInput } from './settings.types';

@Resolver(() => AccountSettings)
export class SettingsResolver {
  constructor(
    private readonly store: AccountSettingsStore,
    private readonly keyring: Keyring,
  ) {}

  // They decide what the log holds, so whoever reviews the log may see them.
  @Requires('audit:read')
  @Query(() => AccountSettings, { description: "The account's detectors and retention." })
  accountSettings(@CurrentCaller() caller: Caller): Promise<AccountSettings> {
    return this.store.read(caller);
  }

  @ResolveField(() => [String], { description: 'The built-in detectors.' })
  availableDetectors(): readonly string[] {
    return DETECTOR_NAMES;
  }

  @Requires('settings:write')
  @Mutation(() => AccountSettings, { description: 'Changes detectors, which apply to later runs, and retention.' })
  updateAccountSettings(
    @CurrentCaller() caller: Caller,
    @Args('input') input: AccountSettingsInput,
  ): Promise<AccountSettings> {
    return this.store.update(caller, input);
  }

  @Requires('settings:write')
  @Mutation(() => Boolean, { description: 'Gives the account a new key, and seals all that it keeps again.' })
  async rotateAccountKey(@CurrentCaller() caller: Caller): Promise<boolean> {
    await this.keyring.rotateAccountKey(caller);
    return true;
  }
}
