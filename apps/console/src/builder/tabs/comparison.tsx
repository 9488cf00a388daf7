import { yaml } from '@codemirror/lang-yaml';
import { MergeView } from '@codemirror/merge';
import { EditorState, type Extension } from '@codemirror/state';
import { EditorView, lineNumbers } from '@codemirror/view';
import { useEffect, useRef, type ReactNode } from 'react';
import { editorTheme } from '../../editor/editor-theme';
import classes from './comparison.module.css';

const look = EditorView.theme({
  '&.cm-merge-a .cm-changedLine': { backgroundColor: 'var(--bad-soft)' },
  '&.cm-merge-b .cm-changedLine': { backgroundColor: 'var(--good-soft)' },
  '&.cm-merge-a .cm-changedText': { background: 'none', boxShadow: '0 2px 0 var(--bad)' },
  '&.cm-merge-b .cm-changedText': { background: 'none', boxShadow: '0 2px 0 var(--good)' },
  '&.cm-merge-a .cm-changedLineGutter': { background: 'var(--bad)' },
  '&.cm-merge-b .cm-changedLineGutter': { background: 'var(--good)' },
  '.cm-content .cm-collapsedLines::before, .cm-content .cm-collapsedLines::after': { content: 'none' },
  '.cm-content .cm-collapsedLines': { background: 'var(--hover)', color: 'var(--muted)', fontSize: '0.75rem' },
});

interface Side {
  label: string;
  text: string;
}

function readOnly(label: string): Extension {
  const named = EditorView.contentAttributes.of({ 'aria-label': label });
  return [editorTheme, look, yaml(), lineNumbers(), EditorView.lineWrapping, EditorState.readOnly.of(true), named];
}

/** Two sources side by side, with what differs marked and long equal stretches folded. */
export function Comparison({ before, after }: { before: Side; after: Side }): ReactNode {
  const parent = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const view = new MergeView({
      parent: parent.current ?? undefined,
      a: { doc: before.text, extensions: readOnly(before.label) },
      b: { doc: after.text, extensions: readOnly(after.label) },
      collapseUnchanged: before.text === after.text ? undefined : { margin: 4, minSize: 8 },
    });
    return () => view.destroy();
  }, [before.text, before.label, after.text, after.label]);
  return (
    <div className={classes.comparison}>
      <div className={classes.sides}>
        <span>{before.label}</span>
        <span>
          {after.label}
          {before.text === after.text && ' (the same)'}
        </span>
      </div>
      <div ref={parent} role="group" aria-label="Differences" tabIndex={0} className={classes.differences} />
    </div>
  );
}
