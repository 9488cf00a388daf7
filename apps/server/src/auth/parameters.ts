import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { AccountCaller, Principal } from '@veilrun/identity';
import type { Starter } from '@veilrun/runs';
import { notSignedIn, operatorRefused } from './access';
import { exchangeOf } from './exchange';

function principalOf(context: ExecutionContext): Principal | undefined {
  return exchangeOf(context).identified?.principal;
}

function callerOf(context: ExecutionContext): AccountCaller {
  const principal = principalOf(context);
  if (!principal) throw notSignedIn();
  if (principal.kind === 'operator') throw operatorRefused();
  return principal.caller;
}

/** The `AccountCaller` that the guard built. */
export const CurrentCaller = createParamDecorator((_: unknown, context: ExecutionContext) => callerOf(context));

/** The `Starter` of a run, under `@ConfirmsCaller()`. */
export const CurrentStarter = createParamDecorator((_: unknown, context: ExecutionContext): Starter => {
  const { recalled } = exchangeOf(context);
  if (!recalled) return callerOf(context);
  return { recalled: recalled.caller, lookUp: () => recalled.check().then(() => callerOf(context)) };
});

/** The `Principal`, which is undefined only under `@MaybeSignedIn()`. */
export const CurrentPrincipal = createParamDecorator((_: unknown, context: ExecutionContext) => principalOf(context));

export const CurrentExchange = createParamDecorator((_: unknown, context: ExecutionContext) => exchangeOf(context));
