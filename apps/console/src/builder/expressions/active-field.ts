import type { EditorView } from '@codemirror/view';
import { createContext } from 'react';
import type { Path } from '../document/paths';
import { openPlaceholder } from './autocomplete';

/** The field that last had the focus. The preview shows it, and the picker writes into it. */
export interface ActiveField {
  path: Path;
  label: string;
  view: EditorView;
  /** A condition, which is written with no braces. */
  bare: boolean;
}

export const ActivateField = createContext<(field: ActiveField) => void>(() => undefined);

export function insertExpression({ view, bare }: ActiveField, expression: string): void {
  const { state } = view;
  const { from, to } = state.selection.main;
  const open = openPlaceholder(state, from);
  let insert = bare || open ? expression : `{{ ${expression} }}`;
  if (open?.trim() === '{{' && !state.sliceDoc(to).includes('}}')) insert = `${open === '{{' ? ' ' : ''}${insert} }}`;
  view.dispatch(state.replaceSelection(insert));
  view.focus();
}
