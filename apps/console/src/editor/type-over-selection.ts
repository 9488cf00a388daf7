import type { Extension } from '@codemirror/state';
import { EditorView } from '@codemirror/view';

/** Left to replace highlighted text itself, Chromium copies its colour to a style attribute, which the policy blocks. */
export const typeOverSelection: Extension = EditorView.domEventHandlers({
  beforeinput(event, view) {
    const { inputType, data: text } = event;
    if (inputType !== 'insertText' || !text || view.state.readOnly) return false;
    catchUpWithSelection(event, view);
    const { state } = view;
    const { from, to } = state.selection.main;
    if (from === to) return false;
    const typing = state.update(state.replaceSelection(text), { userEvent: 'input.type', scrollIntoView: true });
    const handled = state.facet(EditorView.inputHandler).some((handle) => handle(view, from, to, text, () => typing));
    if (!handled) view.dispatch(typing);
    return true;
  },
});

/** The browser tells of a new selection in a later task, so input can come before the editor has heard of it. */
function catchUpWithSelection(event: InputEvent, view: EditorView): void {
  const [target] = event.getTargetRanges();
  if (!target || target.collapsed || !view.state.selection.main.empty) return;
  const anchor = view.posAtDOM(target.startContainer, target.startOffset);
  view.dispatch({ selection: { anchor, head: view.posAtDOM(target.endContainer, target.endOffset) } });
}
