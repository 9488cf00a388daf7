/** Keeps an index entry under Postgres's limit of 2,704 bytes, with two labels in it. */
const MAX_LABEL_LENGTH = 400;
const PLAIN = /^[ -~]*$/;

/** Text as Postgres will give it back: it refuses NUL and lone surrogates, so U+FFFD stands for them. */
export function storableText(text: string): string {
  return PLAIN.test(text) ? text : Buffer.from(text).toString().replaceAll('\0', '\ufffd');
}

/** A name or id as it is stored in a column of the log. */
export function toLabel(text: string): string {
  return storableText(text.slice(0, MAX_LABEL_LENGTH));
}

export function toOptionalLabel(text: string | null | undefined): string | null {
  return text ? toLabel(text) : null;
}
