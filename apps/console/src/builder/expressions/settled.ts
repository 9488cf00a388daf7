import { completionStatus } from '@codemirror/autocomplete';
import { ViewPlugin, type EditorView } from '@codemirror/view';
import { useEffect, useState, useSyncExternalStore } from 'react';

const completing = new Set<EditorView>();
const listeners = new Set<() => void>();

function note(view: EditorView, isOpen: boolean): void {
  if (completing.has(view) === isOpen) return;
  if (isOpen) completing.add(view);
  else completing.delete(view);
  for (const listener of listeners) listener();
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export const reportCompleting = ViewPlugin.define((view) => ({
  update: ({ state }) => note(view, completionStatus(state) !== null),
  destroy: () => note(view, false),
}));

/** `text` once typing has paused and no autocomplete list is open: a name that is half chosen is not an error yet. */
export function useSettled(text: string, pauseMs: number): string {
  const isCompleting = useSyncExternalStore(subscribe, () => completing.size > 0);
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = isCompleting ? undefined : setTimeout(() => setSettled(text), pauseMs);
    return () => clearTimeout(timer);
  }, [text, isCompleting, pauseMs]);
  return settled;
}
