export const UUID_SHAPE = /^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$/i;

/** An id of any other shape names nothing, and must not reach Postgres, whose error would quote it. */
export function isUuid(text: string): boolean {
  return UUID_SHAPE.test(text);
}
