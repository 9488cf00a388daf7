import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { AccountCaller, Principal } from '@veilrun/identity';
import { notSignedIn, operatorRefused } from './access';
import { exchangeOf } from './exchange';

function principalOf(context: ExecutionContext): Principal | undefined {
  return exchangeOf(context).identified?.principal;
}

/** The `AccountCaller` that the guard built. */
export const CurrentCaller = createParamDecorator((_: unknown, context: ExecutionContext): AccountCaller => {
  const principal = principalOf(context);
  if (!principal) throw notSignedIn();
  if (principal.kind === 'operator') throw operatorRefused();
  return principal.caller;
});

/** The `Principal`, which is undefined only under `@MaybeSignedIn()`. */
export const CurrentPrincipal = createParamDecorator((_: unknown, context: ExecutionContext) => principalOf(context));

export const CurrentExchange = createParamDecorator((_: unknown, context: ExecutionContext) => exchangeOf(context));
