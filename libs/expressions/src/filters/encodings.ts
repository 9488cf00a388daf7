import { unescape } from 'node:querystring';
import { Fault } from '../errors/fault';
import { percentEncode } from '../values/text';
import { characterFilter, textFilter, type Filter, type Filters } from './filter';
import { borrowed } from './text';

const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};
const toEntity = (character: string): string => ENTITIES[character] ?? character;

function base64Encoder(description: string, adapt: (base64: string) => string): Filter {
  return textFilter(description, [0, 0], (text, _, { budget }) => {
    budget.allow((Buffer.byteLength(text) * 4) / 3);
    return adapt(Buffer.from(text).toString('base64'));
  });
}

function base64Decoder(description: string, alphabet: RegExp): Filter {
  return textFilter(description, [0, 0], (text) => {
    const digits = text.replace(/={1,2}$/, '');
    if (digits.length % 4 === 1 || !alphabet.test(digits))
      throw new Fault('EVALUATION', 'The value is not valid base64.');
    return Buffer.from(digits, 'base64').toString();
  });
}

const escape = characterFilter('Escapes the characters that mean something in HTML.', (text) =>
  text.replace(/[&<>"']/g, toEntity),
);

export const ENCODING_FILTERS: Filters = {
  escape,
  h: escape,
  escape_once: textFilter('Escapes HTML, leaving entities as they are.', [0, 0], (text, _, { budget }) => {
    let size = text.length;
    return text.replace(/[<>"']|&(?!(?:[a-zA-Z]+|#\d+|#[xX][\da-fA-F]+);)/g, (character) => {
      budget.tick();
      budget.checkSize((size += toEntity(character).length - 1));
      return toEntity(character);
    });
  }),
  url_encode: characterFilter(
    'Percent-encodes text, with spaces as "+".',
    (text) => percentEncode(text).replaceAll('%20', '+'),
    'url',
  ),
  url_decode: textFilter('Decodes percent-encoded text.', [0, 0], (text) => unescape(text.replaceAll('+', ' '))),
  base64_encode: base64Encoder('Encodes text as base64.', (base64) => base64),
  base64_decode: base64Decoder('Decodes base64 to text.', /^[A-Za-z\d+/]*$/),
  base64_url_safe_encode: base64Encoder('Encodes text as base64 with "-" and "_".', (base64) =>
    base64.replaceAll('+', '-').replaceAll('/', '_'),
  ),
  base64_url_safe_decode: base64Decoder('Decodes base64 with "-" and "_" to text.', /^[\w+/-]*$/),
  slugify: borrowed('slugify', 'In lower case, with a dash for all that is not a letter or a digit.'),
  sha256: borrowed('sha256', 'The SHA-256 digest, in hex.'),
  hmac_sha256: borrowed('hmac_sha256', 'The HMAC-SHA256 under a key, in hex.', [1, 1]),
};
