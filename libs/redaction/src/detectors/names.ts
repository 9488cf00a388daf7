/** A name is sensitive when it ends in one of these, so `x-api-key` and `dbPassword` are and `token_count` is not. */
const ENDINGS = [
  ...['password', 'passwd', 'pwd', 'passphrase', 'passcode', 'secret', 'token', 'jwt', 'authorization', 'cookie'],
  ...['credential', 'credentials', 'passwords', 'secrets', 'cookies', 'otp', 'cvv', 'cvc', 'ssn'],
  ...['api key', 'apikey', 'api keys', 'access key', 'secret key', 'private key', 'signing key', 'encryption key'],
  ...['master key', 'auth key', 'license key', 'subscription key', 'functions key', 'card number', 'password hash'],
  ...['password confirmation', 'secret value', 'client assertion', 'connection string'],
  ...['accesstoken', 'refreshtoken', 'authtoken', 'apitoken', 'clientsecret', 'privatekey', 'secretkey', 'accesskey'],
];

/** Paging cursors are called tokens and grant nothing; `has_password` is a flag. */
const LOOK_ALIKES =
  / (?:page|next|pagination|continuation|sync|per|max|min|eos|bos|stop) token$|^ (?:has|is|requires?) /;

/** `X-Api-Key`, `xApiKey` and `x_api_key` all become ` x api key`. */
function wordsOf(name: string): string {
  const spaced = name.replace(/(\p{Ll}|\d)(?=\p{Lu})|(\p{Lu})(?=\p{Lu}\p{Ll})/gu, '$& ');
  return ` ${spaced
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean)
    .join(' ')}`;
}

const LONGEST_NAME = 100;
const REMEMBERED_NAMES = 5000;

export class SensitiveNames {
  private readonly added: readonly string[];
  private readonly builtIn: readonly string[];
  /** The same few keys come by in every run. */
  private readonly verdicts = new Map<string, boolean>();

  constructor(added: readonly string[], withBuiltIn: boolean) {
    this.added = added.map(wordsOf).filter((words) => words.length > 1);
    this.builtIn = withBuiltIn ? ENDINGS.map((ending) => ` ${ending}`) : [];
  }

  has(name: string): boolean {
    if (name.length > LONGEST_NAME) return false;
    let verdict = this.verdicts.get(name);
    if (verdict === undefined) {
      if (this.verdicts.size >= REMEMBERED_NAMES) this.verdicts.clear();
      this.verdicts.set(name, (verdict = this.judge(wordsOf(name))));
    }
    return verdict;
  }

  private judge(words: string): boolean {
    if (this.added.some((ending) => words.endsWith(ending))) return true;
    const unnumbered = words.replace(/ ?\d{1,3}$/, '');
    return this.builtIn.some((ending) => unnumbered.endsWith(ending)) && !LOOK_ALIKES.test(unnumbered);
  }
}

const SCHEME =
  /^(?:Bearer|Basic|Digest|Token|Bot|ApiKey|Api-Key|Key|OAuth|Negotiate|NTLM|DPoP|SSWS|AWS4-HMAC-SHA256) +/i;

/** In an `Authorization` header, any word may be a scheme, such as `Splunk` or `DeepL-Auth-Key`. */
const ANY_SCHEME = /^[A-Z][A-Za-z-]{1,23} +(?=\S)/;

/** The length of the `Bearer ` that starts a credential. It says how a service was called, so it stays readable. */
export function schemeLength(text: string, name = ''): number {
  const scheme = SCHEME.exec(text) ?? (/^(?:proxy-)?authorization$/i.test(name) ? ANY_SCHEME.exec(text) : null);
  return scheme?.[0].length ?? 0;
}
