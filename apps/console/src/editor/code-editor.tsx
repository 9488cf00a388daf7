import { closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching, indentOnInput } from '@codemirror/language';
import { Annotation, Compartment, type ChangeSpec, type Extension } from '@codemirror/state';
import { EditorView, keymap } from '@codemirror/view';
import { useEffect, useEffectEvent, useLayoutEffect, useRef, useState, type ReactNode } from 'react';
import { editorTheme } from './editor-theme';

interface CodeEditorProps {
  label: string;
  value: string;
  onChange?(value: string): void;
  /** Keep its identity stable: the editor is reconfigured whenever it changes. */
  extensions: Extension;
  className?: string;
  onView?(view: EditorView): void;
  /** Leaves out undo and the closing of brackets, for a page that sees to both itself. */
  plain?: boolean;
}

const fromProps = Annotation.define<boolean>();

/** Tab is left alone, so that the keyboard can always leave the editor. */
const basics: Extension = [editorTheme, bracketMatching(), indentOnInput(), keymap.of(defaultKeymap)];
const standalone: Extension = [history(), closeBrackets(), keymap.of([...closeBracketsKeymap, ...historyKeymap])];

/** One change that spares the common start and end, so that the cursor and the scroll position stay. */
function difference(old: string, text: string): ChangeSpec {
  const most = Math.min(old.length, text.length);
  let [start, end] = [0, 0];
  while (start < most && old[start] === text[start]) start++;
  while (start + end < most && old.at(-1 - end) === text.at(-1 - end)) end++;
  return { from: start, to: old.length - end, insert: text.slice(start, text.length - end) };
}

export function CodeEditor({
  label,
  value,
  onChange,
  extensions,
  className,
  onView,
  plain,
}: CodeEditorProps): ReactNode {
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const [configuration] = useState(() => new Compartment());
  const report = useEffectEvent((text: string) => onChange?.(text));
  const create = useEffectEvent(() => {
    const reportEdits = EditorView.updateListener.of(({ docChanged, transactions, state }) => {
      if (docChanged && !transactions.some((change) => change.annotation(fromProps))) report(state.doc.toString());
    });
    const created = new EditorView({
      parent: parent.current ?? undefined,
      doc: value,
      extensions: [configuration.of([]), plain ? [] : standalone, basics, reportEdits],
    });
    onView?.(created);
    return created;
  });

  useEffect(() => {
    const created = (view.current = create());
    return () => created.destroy();
  }, []);

  useEffect(() => {
    const named = EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' });
    view.current?.dispatch({ effects: configuration.reconfigure([extensions, named]) });
  }, [configuration, extensions, label]);

  useLayoutEffect(() => {
    const text = view.current?.state.doc.toString() ?? value;
    if (text !== value) view.current?.dispatch({ changes: difference(text, value), annotations: fromProps.of(true) });
  }, [value]);

  return <div ref={parent} className={className} />;
}
