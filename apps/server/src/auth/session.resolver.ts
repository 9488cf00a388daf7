import { Args, ID, Mutation, Parent, Query, ResolveField, Resolver } from '@nestjs/graphql';
import type { Page } from '@veilrun/core';
import { Accounts, Authenticator, Sessions, SignIn, type Principal } from '@veilrun/identity';
import { Account } from '../accounts/account.types';
import { PageArgs } from '../graphql';
import { MaybeSignedIn, notSignedIn, Public, SignedIn } from './access';
import { assertFromConsole, clearSessionCookie, setSessionCookie, trustedCookie } from './browser-session';
import type { Exchange } from './exchange';
import { CurrentExchange, CurrentPrincipal } from './parameters';
import { Session, SessionInfoConnection, SignInArgs, Viewer, type SessionInfo } from './session.types';
import { toViewer } from './viewer';

@Resolver(() => Viewer)
export class SessionResolver {
  constructor(
    private readonly signInService: SignIn,
    private readonly sessionStore: Sessions,
    private readonly authenticator: Authenticator,
    private readonly accounts: Accounts,
  ) {}

  @MaybeSignedIn()
  @Query(() => Viewer, { nullable: true, description: 'Who is asking, and what they may do. Null for a stranger.' })
  viewer(@CurrentPrincipal() principal?: Principal): Viewer | undefined {
    return principal && toViewer(principal);
  }

  @ResolveField()
  async account(@Parent() { accountId }: Viewer): Promise<Account | undefined> {
    return accountId ? this.accounts.get(accountId) : undefined;
  }

  @Public()
  @Mutation(() => Session, { description: 'Opens a session. `account` is a slug; operators leave it out.' })
  signIn(@Args() args: SignInArgs, @CurrentExchange() { request }: Exchange): Promise<Session> {
    return this.signInService.withPassword(args, request.ip);
  }

  @Public()
  @Mutation(() => Viewer, {
    description:
      'As `signIn`, but the token goes into an HttpOnly cookie. This request and each one that relies on the cookie must send `X-Veilrun-Console: 1`.',
  })
  async signInBrowser(@Args() args: SignInArgs, @CurrentExchange() exchange: Exchange): Promise<Viewer> {
    assertFromConsole(exchange);
    const session = await this.signInService.withPassword(args, exchange.request.ip);
    const principal = await this.authenticator.authenticate(session.token, exchange.request.ip);
    if (!principal) throw notSignedIn();
    setSessionCookie(exchange, session);
    exchange.identified = { principal, token: session.token };
    return toViewer(principal);
  }

  @SignedIn()
  @Mutation(() => Boolean, { description: 'Ends the session that made this request, and clears its cookie.' })
  async signOut(@CurrentPrincipal() principal: Principal, @CurrentExchange() exchange: Exchange): Promise<boolean> {
    await this.sessionStore.signOut(principal);
    if (trustedCookie(exchange) === exchange.identified?.token) clearSessionCookie(exchange);
    return true;
  }

  @SignedIn()
  @Mutation(() => Boolean, { description: "Changes the caller's own password, and ends their other sessions." })
  async changePassword(
    @CurrentPrincipal() principal: Principal,
    @Args('current') current: string,
    @Args('password') password: string,
  ): Promise<boolean> {
    await this.signInService.changePassword(principal, current, password);
    return true;
  }

  @SignedIn()
  @Query(() => SessionInfoConnection, { description: "Newest first: the caller's own, or for an admin any user's." })
  sessions(
    @CurrentPrincipal() principal: Principal,
    @Args('userId', { type: () => ID, nullable: true }) userId: string | undefined,
    @Args() page: PageArgs,
  ): Promise<Page<SessionInfo>> {
    return this.sessionStore.list(principal, userId, page);
  }

  @SignedIn()
  @Mutation(() => Boolean, { description: "Ends one of the caller's own sessions, or for an admin any user's." })
  async revokeSession(
    @CurrentPrincipal() principal: Principal,
    @Args('id', { type: () => ID }) id: string,
  ): Promise<boolean> {
    await this.sessionStore.revoke(principal, id);
    return true;
  }
}
