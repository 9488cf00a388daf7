import type { NewEvent } from '@veilrun/audit';
import type { Json } from '@veilrun/core';
import { sanitizeUntracked } from '@veilrun/redaction';

/** The event of an admin change. `before` is null for a creation, and `after` for a removal. */
export function changeEvent(action: string, target: string, before: Json, after: Json): NewEvent {
  return { action, target, payload: sanitizeUntracked({ before, after }) };
}
