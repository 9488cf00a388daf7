import { isUtf8 } from 'node:buffer';
import { parseJson, VeilrunError, type Json, type Limits } from '@veilrun/core';
import { refusal } from '../fields';
import type { ResponseHead } from './messages';

export interface DecodedBody {
  readonly body: Json;
  readonly encoding?: 'base64';
}

const JSON_TYPE = /^[^;]*[/+]json\s*(?:[;,]|$)/i;
const TEXT_TYPE = /^text\/|^[^;]*[/+-](?:json|ndjson|xml|yaml|javascript|urlencoded)\s*(?:[;,]|$)/i;
const BINARY_TYPE = /^(?:image|audio|video|font)\/|^application\/(?:octet-stream|pdf|zip|gzip)/i;
const CHARSET = /;\s*charset\s*=\s*"?([\w:.-]+)/i;

/** JSON where it is labelled so and parses, text in its declared character set, and otherwise base64. */
export async function decodeBody(response: ResponseHead, bytes: Buffer, limits: Limits): Promise<DecodedBody> {
  if (isBinary(response, bytes)) return { body: bytes.toString('base64'), encoding: 'base64' };
  const text = await decodeText(response, bytes);
  if (!JSON_TYPE.test(contentTypeOf(response))) return { body: text };
  try {
    return { body: text.trim() ? parseJson(text, limits.jsonDepth) : null };
  } catch (error) {
    if (!(error instanceof VeilrunError) || error.code !== 'LIMIT_EXCEEDED') return { body: text };
    throw refusal(`The response is nested past the depth limit of ${limits.jsonDepth} (jsonDepth).`);
  }
}

export async function decodeText(response: ResponseHead, bytes: Buffer): Promise<string> {
  const charset = byteOrderCharset(bytes) ?? CHARSET.exec(contentTypeOf(response))?.[1];
  if (charset && !/^utf-?8$/i.test(charset)) {
    const { default: iconv } = await import('iconv-lite');
    // iconv-lite also takes these names, and would hand back the text encoded.
    if (!/base64|hex/i.test(charset) && iconv.encodingExists(charset)) return iconv.decode(bytes, charset);
  }
  const text = bytes.toString();
  return text.startsWith('\ufeff') ? text.slice(1) : text;
}

function contentTypeOf({ headers }: ResponseHead): string {
  return String(headers['content-type'] ?? '');
}

export function isBinary(response: ResponseHead, bytes: Buffer): boolean {
  const type = contentTypeOf(response);
  if (!bytes.length || TEXT_TYPE.test(type)) return false;
  return BINARY_TYPE.test(type) || (!CHARSET.test(type) && (!isUtf8(bytes) || bytes.includes(0)));
}

function byteOrderCharset(bytes: Buffer): string | undefined {
  const start = bytes.length < 2 ? 0 : bytes.readUInt16BE(0);
  return start === 0xfffe ? 'utf-16le' : start === 0xfeff ? 'utf-16be' : undefined;
}
