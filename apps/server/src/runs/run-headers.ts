import { setOwn, type JsonObject } from '@veilrun/core';
import type { Exchange } from '../auth';

/** The request's headers as a run may read them: no cookies, and none that holds the token which signed it in. */
export function runHeadersOf({ request, identified, recalled }: Exchange): JsonObject {
  const token = (identified ?? recalled)?.token;
  const headers: JsonObject = {};
  for (const [name, value = ''] of Object.entries(request.headers)) {
    const text = Array.isArray(value) ? value.join(', ') : value;
    if (name !== 'cookie' && !(token && text.includes(token))) setOwn(headers, name, text);
  }
  return headers;
}
