import { domainToASCII } from 'node:url';
import type { StepSecrecy } from '@veilrun/engine';
import { isObject, isText, marked, markOf, markWhole, SENSITIVE, type Tracked } from '@veilrun/redaction';
import { Fields, refusal } from '../fields';
import { parseUrl, targetOf, type Target } from '../outbound/target';

export interface SmtpSettings {
  readonly target: Target;
  /** TLS from the first byte. Without it, STARTTLS is used when the server offers it. */
  readonly secure: boolean;
  readonly requireTLS: boolean;
  readonly ignoreTLS: boolean;
  readonly credentials: { readonly user: Tracked<string>; readonly password: Tracked<string> } | undefined;
  readonly from: Tracked<string> | undefined;
}

const TLS_PORT = 465;
const SUBMISSION_PORT = 587;

/** Only these settings are read. The mail library has others, which run programs or open sockets of their own. */
export function smtpSettings(smtp: Tracked | undefined, secrecy: StepSecrecy): SmtpSettings {
  if (!smtp) throw refusal('The field "smtp" is missing, and the account has no data named "smtp".');
  if (isText(smtp)) return fromUrl(smtp, secrecy);
  if (isObject(smtp)) return fromObject(new Fields(smtp, 'smtp.'), secrecy);
  throw refusal('The field "smtp" must be an object or an smtp:// or smtps:// URL.');
}

function fromUrl(text: Tracked<string>, secrecy: StepSecrecy): SmtpSettings {
  const { url, hostMark, credentials } = parseUrl(text, secrecy, 'The field "smtp"');
  const secure = url.protocol === 'smtps:';
  if (!secure && url.protocol !== 'smtp:') throw refusal('The field "smtp" must start with smtp:// or smtps://.');
  const target = targetOf(url, secure ? TLS_PORT : SUBMISSION_PORT, hostMark);
  const query = new Fields(marked(Object.fromEntries(url.searchParams), markOf(text)), 'smtp.');
  return {
    target: { ...target, hostname: normalHost(target.hostname) },
    secure,
    credentials,
    ...sharedSettings(query),
  };
}

function fromObject(fields: Fields, secrecy: StepSecrecy): SmtpSettings {
  const host = fields.requiredText('host');
  const givenPort = fields.number('port', { min: 1, max: 65_535, whole: true });
  const secure = fields.flag('secure') ?? givenPort?.value === TLS_PORT;
  const port = givenPort?.value ?? (secure ? TLS_PORT : SUBMISSION_PORT);
  const hostname = normalHost(host.value);
  const label = marked(`${hostname}:${port}`, markOf(host) ?? (givenPort && markOf(givenPort)));

  const auth = fields.object('auth');
  const login = auth ? new Fields(auth, 'smtp.auth.') : fields;
  const user = login.text('user') ?? login.text('username');
  const credentials = user && {
    user,
    password: markWhole(login.text('pass') ?? login.requiredText('password'), SENSITIVE),
  };
  if (credentials) secrecy.learn(credentials.password);
  return { target: { hostname, port, label }, secure, credentials, ...sharedSettings(fields) };
}

function sharedSettings(fields: Fields): Pick<SmtpSettings, 'requireTLS' | 'ignoreTLS' | 'from'> {
  return {
    requireTLS: fields.flag('requireTLS') ?? false,
    ignoreTLS: fields.flag('ignoreTLS') ?? false,
    from: fields.text('from'),
  };
}

/** The one spelling that both the address guard and a secret's `allowedHosts` then judge. */
function normalHost(host: string): string {
  if (/^[\da-f]*:[\da-f.]*:[\da-f:.]*$/i.test(host)) return host.toLowerCase();
  const name = /^[^\s/\\?#:@]+$/.test(host) && domainToASCII(host);
  if (name) return name;
  throw refusal('The field "smtp.host" must be a host name or an address.');
}
