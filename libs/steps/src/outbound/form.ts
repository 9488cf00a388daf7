import type { JsonObject } from '@veilrun/core';
import {
  asText,
  concat,
  encodeText,
  entriesOf,
  isList,
  itemsOf,
  sliceText,
  TextBuilder,
  type Tracked,
} from '@veilrun/redaction';

/** `a=1&b=2`. A list repeats its name, an object is written as JSON, and null is left out. */
export function formText(fields: Tracked<JsonObject>): Tracked<string> {
  const text = new TextBuilder();
  for (const [name, value] of entriesOf(fields)) {
    for (const item of isList(value) ? itemsOf(value) : [value]) {
      if (item.value === null) continue;
      if (text.length) text.append('&');
      text
        .append(encodeText(name, percentEncode))
        .append('=')
        .append(encodeText(asText(item), percentEncode));
    }
  }
  return text.build();
}

export function withQuery(url: Tracked<string>, query: Tracked<JsonObject> | undefined): Tracked<string> {
  const added = query && formText(query);
  if (!added?.value) return url;
  const fragment = url.value.indexOf('#');
  const base = sliceText(url, 0, fragment < 0 ? url.value.trimEnd().length : fragment);
  const separator = !base.value.includes('?') ? '?' : /[?&]$/.test(base.value) ? '' : '&';
  return concat(base, separator, added);
}

/** The trip through UTF-8 replaces lone surrogates, on which `encodeURIComponent` throws. */
function percentEncode(text: string): string {
  return encodeURIComponent(Buffer.from(text).toString());
}
