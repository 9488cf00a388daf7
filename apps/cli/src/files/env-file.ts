import { badInput } from '@veilrun/core';
import { Detectors } from '@veilrun/redaction';
import { parse } from 'dotenv';
import { lineAt } from './decode-text';

export interface EnvEntry {
  readonly key: string;
  readonly value: string;
  readonly secret: boolean;
  /** Its name or its shape says so. Other text is secret only because nothing shows that it is harmless. */
  readonly credential: boolean;
}

const GAP = /(?:\s+|#.*)*/y;
const NAME = /(?:export[^\S\n]+)?([\w.-]+)[^\S\n]*=([^\S\n]*)/y;
const QUOTED = /("(?:\\[^]|[^"\\])*"|'[^']*'|`[^`]*`)[^\S\n]*(?:#.*)?$/my;
const REST = /.*/y;

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/**
 * dotenv reads the quoted values. The entries are walked here, because it passes over a broken line in silence and
 * ends `pass#word` at the `#`, and either would store a wrong credential. A message never quotes a value.
 */
export function parseEnvFile(text: string, file: string): EnvEntry[] {
  const entries = new Map<string, EnvEntry>();
  let at = 0;
  const refuse = (problem: string): Error => badInput(`${file}:${lineAt(text, at)}: ${problem}`);
  while ((at += matchAt(GAP, text, at)?.[0].length ?? 0) < text.length) {
    const [name, key, space = ''] = matchAt(NAME, text, at) ?? [];
    if (name === undefined || key === undefined) throw refuse('Expected NAME=value.');
    const start = at + name.length;
    const [written = '', quoted] = matchAt(QUOTED, text, start) ?? matchAt(REST, text, start) ?? [];
    if (!quoted && /^["'`]/.test(written))
      throw refuse(`The quotes around the value of ${key} are not closed, or text follows them.`);
    if (/^[‘’“”„]/.test(written)) throw refuse(`The value of ${key} is in curly quotes. Use straight ones.`);
    const value = quoted ? unquote(quoted) : (space + written).replace(/\s#.*/, '').trim();
    if ((entries.get(key)?.value ?? value) !== value) throw refuse(`${key} is set twice, to different values.`);
    const credential = isCredential(key, value);
    entries.set(key, { key, value, credential, secret: credential || !isHarmless(value) });
    at = start + written.length;
  }
  return [...entries.values()];
}

function unquote(quoted: string): string {
  const value = parse(`VALUE=${quoted}`).VALUE ?? '';
  return quoted.startsWith('"') ? value.replaceAll('\\"', '"') : value;
}

const CREDENTIAL_NAME =
  /key|secret|token|pass|pwd|credential|private|webhook|signature|salt|(?:^|_)(?:auth|pin|dsn|code|pw)$/i;
const NUMBER_OR_BOOLEAN = /^(?:-?\d{1,12}(?:\.\d+)?|true|false|yes|no|on|off)$/i;
const HOST = /^(?:localhost|\d{1,3}(?:\.\d{1,3}){3}|(?:[a-z\d-]{1,40}\.)+[a-z]{2,12})(?::\d{1,5})?$/;
/** A long stretch of letters with digits among them reads as a token. */
const TOKEN_LIKE = /(?=[a-z]*\d)[a-z\d]{16}|[\da-f]{8}-[\da-f]{4}-/i;

function isCredential(key: string, value: string): boolean {
  if (CREDENTIAL_NAME.test(key) || Detectors.standard.isSensitiveName(key) || TOKEN_LIKE.test(value)) return true;
  return value.includes('://') && !isPlainUrl(value);
}

function isHarmless(value: string): boolean {
  return NUMBER_OR_BOOLEAN.test(value) || HOST.test(value) || isPlainUrl(value);
}

function isPlainUrl(value: string): boolean {
  if (!/^[a-z][a-z\d+]*:\/\/\S+$/i.test(value) || !URL.canParse(value)) return false;
  const { username, password, search, hash } = new URL(value);
  return !(username || password || search || hash);
}
