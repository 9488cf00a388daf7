import { Injectable, type ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { AuthGuard } from '@nestjs/passport';
import { holds, VeilrunError } from '@veilrun/core';
import { Authenticator, RateLimiter } from '@veilrun/identity';
import { ACCESS, assertAllowed, BEARER_ONLY, CONFIRMS_CALLER, type Access } from './access';
import { credentialsOf, firstTokenOf, type Credentials } from './credentials';
import { exchangeOf, operationOf, type Identified, type Recalled } from './exchange';

/** Stands before every resolver and route: authenticates, counts the request, and checks what the operation declares. */
@Injectable()
export class AccessGuard extends AuthGuard(['bearer', 'api-key', 'cookie']) {
  constructor(
    private readonly reflector: Reflector,
    private readonly authenticator: Authenticator,
    private readonly rateLimiter: RateLimiter,
  ) {
    super();
  }

  override async canActivate(context: ExecutionContext): Promise<boolean> {
    const access = this.declared<Access>(ACCESS, context);
    if (access === 'public' || (!access && isNestedField(context))) return true;
    if (!access) throw new VeilrunError('FORBIDDEN', 'This operation declares no permission, so nobody may call it.');
    const exchange = exchangeOf(context);
    exchange.recalled = exchange.identifying ? undefined : this.recall(context, access);
    if (!exchange.recalled) await this.check(context, access);
    return true;
  }

  override getRequest(context: ExecutionContext): Credentials {
    return credentialsOf(exchangeOf(context), this.declared<boolean>(BEARER_ONLY, context) ?? false);
  }

  /** Finding nobody is no error yet: that depends on the operation. */
  override handleRequest<User>(error: unknown, found: User, _info: unknown, context: ExecutionContext): User {
    if (error) throw error;
    if (found) exchangeOf(context).identified = found as unknown as Identified;
    return found;
  }

  private async check(context: ExecutionContext, access: Access): Promise<void> {
    const exchange = exchangeOf(context);
    await (exchange.identifying ??= this.identify(context));
    const principal = exchange.identified?.principal;
    if (!principal && exchange.transport === 'rest') exchange.reply?.header('www-authenticate', 'Bearer');
    assertAllowed(principal, access);
  }

  /** A run's first commit can check its key, which spares a round trip. Every refusal comes from a real look-up. */
  private recall(context: ExecutionContext, access: Access): Recalled | undefined {
    if (access !== 'runs:start' || !this.declared<boolean>(CONFIRMS_CALLER, context)) return undefined;
    const credentials = this.getRequest(context);
    const token = firstTokenOf(credentials);
    const caller = token && this.authenticator.recall(token, credentials.address);
    // A request that is looked up after all is counted twice, which only a rate limit of the account's own would notice.
    if (!caller || !holds(caller, access) || caller.limits.requestsPerMinute !== undefined) return undefined;
    this.rateLimiter.take(caller.accountId, caller.limits);
    return { caller, token, check: () => this.check(context, access) };
  }

  private async identify(context: ExecutionContext): Promise<void> {
    await super.canActivate(context);
    const principal = exchangeOf(context).identified?.principal;
    if (principal?.kind === 'account') this.rateLimiter.take(principal.caller.accountId, principal.caller.limits);
  }

  private declared<T>(key: string, context: ExecutionContext): T | undefined {
    return (
      this.reflector.get<T | undefined>(key, context.getHandler()) ??
      this.reflector.get<T | undefined>(key, context.getClass())
    );
  }
}

/** A field of an object was reached through an operation that has been checked. */
function isNestedField(context: ExecutionContext): boolean {
  return context.getType<string>() === 'graphql' && !/^(?:Query|Mutation|Subscription)\./.test(operationOf(context));
}
