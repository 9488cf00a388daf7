import type { NewEvent } from '@veilrun/audit';
import type { Json } from '@veilrun/core';
import { marked, member, objectOf, plain, recordOf, sanitize, SENSITIVE } from '@veilrun/redaction';
import type { Detectors, Tracked } from '@veilrun/redaction';

interface EntryState {
  readonly value: Json;
  readonly secret: boolean;
  readonly allowedHosts: readonly string[];
}

interface Change {
  readonly key: string;
  readonly userId: string | undefined;
  readonly before: EntryState | undefined;
  readonly after: EntryState | undefined;
}

export function changeEvent({ key, userId, before, after }: Change, detectors: Detectors): NewEvent {
  const describe = (state: EntryState | undefined, hidden: boolean | undefined): Tracked => {
    if (!state) return plain(null);
    // Under its key, so that a value is also known by its name.
    const shown = hidden ? undefined : member(detectors.detect(objectOf([[key, plain(state.value)]])), key);
    return recordOf({
      value: shown ?? marked(null, SENSITIVE),
      secret: plain(state.secret),
      allowedHosts: plain([...state.allowedHosts]),
    });
  };
  // When an entry becomes a secret, its old value is most likely that same secret.
  const payload = recordOf({
    key: plain(key),
    before: describe(before, before?.secret || after?.secret),
    after: describe(after, after?.secret),
  });
  return {
    action: `${userId ? 'user' : 'account'}-data.${after ? (before ? 'updated' : 'created') : 'deleted'}`,
    target: userId ? `user:${userId}` : `data:${key}`,
    subjectUserId: userId,
    payload: sanitize(payload),
  };
}
