import { asJsonText, asText, encodeText, isObject, isText, plain, type Tracked } from '@veilrun/redaction';
import type { Fields } from '../fields';
import { formText, withQuery } from '../outbound/form';
import { findHeader, headersOf, withDefaultHeader } from '../outbound/headers';
import type { Header, OutboundRequest } from '../outbound/messages';

const CONTENT_TYPES = {
  json: 'application/json',
  form: 'application/x-www-form-urlencoded',
  text: 'text/plain; charset=utf-8',
};
type BodyType = keyof typeof CONTENT_TYPES;

/** The request that an `http` step's fields describe. `fetch` and `requests` in code are translated to these fields. */
export function requestOf(fields: Fields): OutboundRequest {
  const headers = headersOf(fields.object('headers'));
  const body = fields.given('body');
  const type = body && (fields.choice('bodyType', ['json', 'form', 'text']) ?? impliedType(body, headers));
  return {
    method: encodeText(fields.text('method') ?? plain('GET'), (piece) => piece.toUpperCase()),
    url: withQuery(fields.requiredText('url'), fields.object('query')),
    headers: type ? withDefaultHeader(headers, 'content-type', plain(CONTENT_TYPES[type])) : headers,
    body: body && type && bodyText(body, type, fields),
    followRedirects: fields.flag('followRedirects') ?? true,
  };
}

function impliedType(body: Tracked, headers: readonly Header[]): BodyType {
  const declared = findHeader(headers, 'content-type')?.value.value.toLowerCase();
  if (declared?.startsWith(CONTENT_TYPES.form)) return 'form';
  return !isText(body) || isJsonText(body.value) ? 'json' : 'text';
}

function bodyText(body: Tracked, type: BodyType, fields: Fields): Tracked<string> {
  if (type === 'text') return asText(body);
  if (type === 'json') {
    if (!isText(body)) return asJsonText(body);
    if (isJsonText(body.value)) return body;
    throw fields.problem('body', 'is not valid JSON. Correct it, or set bodyType to text');
  }
  if (isText(body)) return body;
  if (isObject(body)) return formText(body);
  throw fields.problem('body', 'must be an object or text when bodyType is form');
}

function isJsonText(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
