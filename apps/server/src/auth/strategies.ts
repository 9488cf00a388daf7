import { Injectable } from '@nestjs/common';
import { PassportStrategy } from '@nestjs/passport';
import { Authenticator } from '@veilrun/identity';
import CustomStrategy from 'passport-custom';
import { Strategy as HttpBearerStrategy } from 'passport-http-bearer';
import type { Credentials } from './credentials';
import type { Identified } from './exchange';

/** `Authorization: Bearer <session token or API key>`. */
@Injectable()
export class BearerStrategy extends PassportStrategy(HttpBearerStrategy, 'bearer') {
  constructor(private readonly authenticator: Authenticator) {
    super({ passReqToCallback: true });
  }

  validate({ address }: Credentials, token: string): Promise<Identified | false> {
    return identify(this.authenticator, token, address);
  }
}

/** `X-Api-Key: <API key>`. */
@Injectable()
export class ApiKeyStrategy extends PassportStrategy(CustomStrategy, 'api-key') {
  constructor(private readonly authenticator: Authenticator) {
    super();
  }

  validate({ apiKey, address }: Credentials): Promise<Identified | false> {
    return identify(this.authenticator, apiKey, address);
  }
}

/** The console's cookie. */
@Injectable()
export class CookieStrategy extends PassportStrategy(CustomStrategy, 'cookie') {
  constructor(private readonly authenticator: Authenticator) {
    super();
  }

  validate({ cookie, address }: Credentials): Promise<Identified | false> {
    return identify(this.authenticator, cookie, address);
  }
}

async function identify(
  authenticator: Authenticator,
  token: string | undefined,
  address: string,
): Promise<Identified | false> {
  const principal = token && (await authenticator.authenticate(token, address));
  return token && principal ? { principal, token } : false;
}
