import { Context, Query, Resolver } from '@nestjs/graphql';
import { AuditChain as Chain } from '@veilrun/audit';
import type { Caller } from '@veilrun/core';
import { CurrentCaller, Requires } from '../auth';
import { loader, type GraphqlContext } from '../graphql';
import { AuditChain, AuditVerification } from './chain.types';

@Resolver()
export class ChainResolver {
  constructor(private readonly chain: Chain) {}

  @Requires('audit:read')
  @Query(() => AuditChain, { description: 'The chain, sealed up to now.' })
  auditChain(@CurrentCaller() caller: Caller): Promise<AuditChain> {
    return this.chain.state(caller);
  }

  @Requires('audit:read')
  @Query(() => AuditVerification, { description: 'Seals the log up to now, and checks all of it for tampering.' })
  verifyAudit(@CurrentCaller() caller: Caller, @Context() context: GraphqlContext): Promise<AuditVerification> {
    // Through a loader, so that aliases of this field share one pass over the log.
    return loader(context, 'verification', async (aliases) => {
      const verification = await this.chain.verify(caller);
      return aliases.map(() => verification);
    }).load(caller.accountId);
  }
}
