import { closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching, indentOnInput } from '@codemirror/language';
import { Annotation, Compartment, type Extension } from '@codemirror/state';
import { EditorView, keymap } from '@codemirror/view';
import { useEffect, useEffectEvent, useRef, useState, type ReactNode } from 'react';
import { editorTheme } from './editor-theme';

interface CodeEditorProps {
  label: string;
  value: string;
  onChange?(value: string): void;
  /** Keep its identity stable: the editor is reconfigured whenever it changes. */
  extensions: Extension;
  className?: string;
  onView?(view: EditorView): void;
}

const fromProps = Annotation.define<boolean>();

/** Tab is left alone, so that the keyboard can always leave the editor. */
const basics: Extension = [
  editorTheme,
  history(),
  closeBrackets(),
  bracketMatching(),
  indentOnInput(),
  keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
];

export function CodeEditor({ label, value, onChange, extensions, className, onView }: CodeEditorProps): ReactNode {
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
      extensions: [configuration.of([]), basics, reportEdits],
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

  useEffect(() => {
    const text = view.current?.state.doc;
    if (!text || text.toString() === value) return;
    view.current?.dispatch({ changes: { from: 0, to: text.length, insert: value }, annotations: fromProps.of(true) });
  }, [value]);

  return <div ref={parent} className={className} />;
}
