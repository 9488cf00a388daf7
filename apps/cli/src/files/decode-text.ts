import { isUtf8 } from 'node:buffer';
import { badInput } from '@veilrun/core';
import iconv from 'iconv-lite';

const MARKS: readonly (readonly [hex: string, encoding: string])[] = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
  ['efbbbf', 'utf-8'],
];

/** With no mark, UTF-16 shows in the zero half of its first character, and what is not UTF-8 is Windows-1252. */
function encodingOf(bytes: Buffer): string {
  const start = bytes.subarray(0, 4).toString('hex');
  const marked = MARKS.find(([hex]) => start.startsWith(hex));
  if (marked) return marked[1];
  if (bytes.length > 1 && (bytes[0] === 0) !== (bytes[1] === 0)) return bytes[0] === 0 ? 'utf-16be' : 'utf-16le';
  return isUtf8(bytes) || hasUtf8Letters(bytes) ? 'utf-8' : 'windows-1252';
}

/** UTF-8 with a stray byte would be garbled throughout if it were read as Windows-1252, where these pairs are all but unknown. */
function hasUtf8Letters(bytes: Buffer): boolean {
  return /[\xc2-\xc5][\x80-\xbf]|[\xd0\xd1][\x80-\xbf][\xd0\xd1]|\xe2\x80[\x80-\xbf]|(?:[\xe3-\xed][\x80-\xbf]{2}){2}/.test(
    bytes.toString('latin1'),
  );
}

/** A file's text however it was saved, with no byte-order mark and with LF line ends. */
export function decodeText(bytes: Buffer, name: string): string {
  const encoding = encodingOf(bytes);
  const text = iconv
    .decode(bytes, encoding)
    .replace(/^\ufeff+/, '')
    .replace(/\r*\n|\r/g, '\n');
  const genuine = encoding === 'utf-8' ? isUtf8(bytes) : encoding !== 'windows-1252';
  const fault = text.search(genuine ? /\0/ : /[\0\ufffd]/);
  if (fault < 0) return text;
  throw badInput(
    `${name}:${lineAt(text, fault)}: This is not text in UTF-8, UTF-16 or Windows-1252, or it mixes them. Save the file as UTF-8.`,
  );
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}
