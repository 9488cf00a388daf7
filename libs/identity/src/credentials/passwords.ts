import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

/**
 * One of OWASP's equivalent settings for scrypt. It needs just over 32 MiB, the size from which glibc gives memory
 * back: a smaller block would stay with each thread that ever hashed. Each hash names its own cost, so it can rise.
 */
const CURRENT = { ln: 15, r: 8, p: 3 };
const SALT_BYTES = 16;
const HASH_BYTES = 32;
const STORED = /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([^$]+)\$([^$]+)$/;

type Cost = typeof CURRENT;

export async function hashPassword(password: string, cost: Cost = CURRENT): Promise<string> {
  const salt = randomBytes(SALT_BYTES);
  return `${prefixOf(cost)}${salt.toString('base64url')}$${(await derive(password, salt, cost)).toString('base64url')}`;
}

/** With no stored hash the same work is done, so that the time taken does not tell whether a user exists. */
export async function verifyPassword(password: string, stored: string | null | undefined): Promise<boolean> {
  const [, ln, r, p, salt, hash] = STORED.exec(stored ?? '') ?? [];
  if (!salt || !hash) {
    await hashPassword(password);
    return false;
  }
  const derived = await derive(password, Buffer.from(salt, 'base64url'), {
    ln: Number(ln),
    r: Number(r),
    p: Number(p),
  });
  return timingSafeEqual(derived, Buffer.from(hash, 'base64url'));
}

/** The hash to keep for a password that was just verified: a new one if `stored` was made at another cost. */
export async function upgradedHash(password: string, stored: string): Promise<string> {
  return stored.startsWith(prefixOf(CURRENT)) ? stored : hashPassword(password);
}

export function generatePassword(): string {
  return randomBytes(18).toString('base64url');
}

function prefixOf({ ln, r, p }: Cost): string {
  return `$scrypt$ln=${ln},r=${r},p=${p}$`;
}

/** Hashes take turns in two lines, which bounds their memory and leaves threads for name look-ups and files. */
const lines: Promise<unknown>[] = [Promise.resolve(), Promise.resolve()];

function derive(password: string, salt: Buffer, cost: Cost): Promise<Buffer> {
  const derived = Promise.resolve(lines.shift()).then(() => deriveNow(password, salt, cost));
  lines.push(Promise.allSettled([derived]).then(() => undefined));
  return derived;
}

function deriveNow(password: string, salt: Buffer, { ln, r, p }: Cost): Promise<Buffer> {
  const options = { N: 2 ** ln, r, p, maxmem: 256 * 2 ** ln * r };
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they compose accented letters.
    scrypt(password.normalize('NFKC'), salt, HASH_BYTES, options, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}
