import type { Extension } from '@codemirror/state';
import { EditorView } from '@codemirror/view';

/** Left to replace highlighted text itself, Chromium copies its colour to a style attribute, which the policy blocks. */
export const typeOverSelection: Extension = EditorView.domEventHandlers({
  beforeinput(event, view) {
    const { inputType, data: text } = event;
    if (inputType !== 'insertText' || !text || view.state.readOnly) return false;
    catchUpWithSelection(view);
    const { state } = view;
    const { from, to } = state.selection.main;
    if (from === to) return false;
    const typing = state.update(state.replaceSelection(text), { userEvent: 'input.type', scrollIntoView: true });
    const handled = state.facet(EditorView.inputHandler).some((handle) => handle(view, from, to, text, () => typing));
    if (!handled) view.dispatch(typing);
    return true;
  },
});

/**
 * The browser tells of a new selection in a later task, so input can come before the editor has heard of it. The event's
 * own target ranges are no help: Chromium leaves them empty for plain text.
 */
function catchUpWithSelection(view: EditorView): void {
  const selection = document.getSelection();
  if (!selection || selection.isCollapsed || !view.state.selection.main.empty) return;
  const { anchorNode, anchorOffset, focusNode, focusOffset } = selection;
  if (!anchorNode || !focusNode || ![anchorNode, focusNode].every((node) => view.contentDOM.contains(node))) return;
  const [anchor, head] = [view.posAtDOM(anchorNode, anchorOffset), view.posAtDOM(focusNode, focusOffset)];
  view.dispatch({ selection: { anchor, head } });
}
