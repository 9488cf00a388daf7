import { queryClient, VIEWER_KEY } from '../../api/query-client';
import type { Viewer } from '../../session/viewer';
import { readStored } from './draft-api';
import { DraftSession } from './draft-session';

/**
 * Sessions outlive their page, so work that could not be saved is still there after a sign-in. They stay in memory
 * and out of the browser's storage, because a draft may hold a pasted credential.
 */
const sessions = new Map<string, DraftSession>();

addEventListener('beforeunload', (event) => {
  const unsaved = [...sessions.values()].filter((session) => session.unsaved);
  for (const session of unsaved) void session.flush();
  if (unsaved.length > 0) event.preventDefault();
});

/** Null if there is no such agent or draft. */
export async function openDraft(viewerId: string, id: string): Promise<DraftSession | null> {
  for (const [key, session] of sessions) if (!session.unsaved) sessions.delete(key);
  const key = `${viewerId} ${id}`;
  const kept = sessions.get(key);
  if (kept) {
    void kept.flush();
    return kept;
  }
  const stored = await readStored(id);
  if (stored.source === undefined) return null;
  const session = new DraftSession(
    id,
    stored,
    () => queryClient.getQueryData<Viewer | null>(VIEWER_KEY)?.id === viewerId,
  );
  sessions.set(key, session);
  return session;
}
