import {
  createHmac,
  createPrivateKey,
  createPublicKey,
  hkdfSync,
  sign,
  timingSafeEqual,
  type KeyObject,
} from 'node:crypto';
import { signedBytes, type SignedStatement, type Statement } from './format/checkpoint';
import { FORMAT_VERSION } from './format/event';

/** What precedes the 32-byte seed in the PKCS #8 form of an Ed25519 key (RFC 8410). */
const ED25519_PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');

/** The keys that the database's owner does not have, derived from the server's audit key. */
export class AuditKeys {
  /** In hex. */
  readonly publicKey: string;
  readonly #macKey: Buffer;
  readonly #signingKey: KeyObject;

  constructor(key: Uint8Array) {
    const derive = (purpose: string): Buffer =>
      Buffer.from(hkdfSync('sha256', key, '', `veilrun-audit-${purpose}-${FORMAT_VERSION}`, 32));
    this.#macKey = derive('mac');
    const pkcs8 = Buffer.concat([ED25519_PKCS8_PREFIX, derive('signing')]);
    this.#signingKey = createPrivateKey({ key: pkcs8, format: 'der', type: 'pkcs8' });
    const spki = createPublicKey(this.#signingKey).export({ format: 'der', type: 'spki' });
    this.publicKey = spki.subarray(-32).toString('hex');
  }

  /** Authenticates the rows of one append from the moment that they are written. */
  appendMac(accountId: string, eventIds: string, digests: string): string {
    return this.#mac(`append ${accountId} ${eventIds} ${digests}`);
  }

  isAppendMac(mac: string, accountId: string, eventIds: string, digests: string): boolean {
    return isSame(mac, this.appendMac(accountId, eventIds, digests));
  }

  /** Covers a checkpoint's signature and what it lists beside the chain: the ids, and the order of writing. */
  checkpointMac(checkpoint: SignedStatement, eventIds: string, eventSeqs: string): string {
    return this.#mac(
      `checkpoint ${signedBytes(checkpoint).toString()} ${checkpoint.signature} ${eventIds} ${eventSeqs}`,
    );
  }

  isCheckpointMac(mac: string, checkpoint: SignedStatement, eventIds: string, eventSeqs: string): boolean {
    return isSame(mac, this.checkpointMac(checkpoint, eventIds, eventSeqs));
  }

  sign(statement: Statement): SignedStatement {
    return { ...statement, signature: sign(null, signedBytes(statement), this.#signingKey).toString('hex') };
  }

  #mac(text: string): string {
    return createHmac('sha256', this.#macKey).update(text).digest('hex');
  }
}

function isSame(given: string, expected: string): boolean {
  return given.length === expected.length && timingSafeEqual(Buffer.from(given), Buffer.from(expected));
}
