import { setOwn, stringifyJson, type Json, type JsonObject } from '@veilrun/core';
import { cutToSize, isSurelyLarger } from './cut';
import { Detectors } from './detectors/detectors';
import { plain, type Tracked } from './tracked';
import { maskedView } from './views';

/** A value that is safe to write down. Only the type leaves this library, so only the functions below make one. */
class Sanitized {
  readonly #json: Json;

  constructor(json: Json) {
    this.#json = json;
  }

  get json(): Json {
    return this.#json;
  }
}
export type { Sanitized };

/** The twin of a tracked value, with `<FILTERED>` in place of each mark. */
export function sanitize(tracked: Tracked): Sanitized {
  return new Sanitized(maskedView(tracked));
}

/**
 * For data that never was part of a run, such as the fields of an admin change or a log line. It has no marks, so it
 * is filtered by name and shape alone: leave out, or mark and `sanitize`, anything known to be sensitive.
 */
export function sanitizeUntracked(value: Json, detectors: Detectors = Detectors.standard): Sanitized {
  return sanitize(detectors.detect(plain(value)));
}

/** A string that is written in the source. Only then is a record keyed by it a type that needs a member. */
export type Literal<T extends string> = Record<never, never> extends Record<T, true> ? never : T;

export function sanitizedLiteral<T extends string>(text: Literal<T>): Sanitized {
  return new Sanitized(text);
}

export function sanitizedRecord(fields: Readonly<Record<string, Sanitized | undefined>>): Sanitized {
  const record: JsonObject = {};
  for (const [name, field] of Object.entries(fields)) if (field) setOwn(record, name, field.json);
  return new Sanitized(record);
}

/** The value as JSON text of at most `maxBytes`. Cutting comes last, so it can never split a secret from its mark. */
export function sanitizedText({ json }: Sanitized, maxBytes: number): string {
  const text = isSurelyLarger(json, maxBytes) ? undefined : stringifyJson(json);
  return text !== undefined && Buffer.byteLength(text) <= maxBytes ? text : stringifyJson(cutToSize(json, maxBytes));
}
