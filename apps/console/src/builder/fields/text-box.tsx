import { setDiagnostics } from '@codemirror/lint';
import { EditorState, type Extension } from '@codemirror/state';
import { EditorView, placeholder as placeholderText } from '@codemirror/view';
import { use, useEffect, useEffectEvent, useMemo, useRef, useState, type ReactNode } from 'react';
import { isNode } from 'yaml';
import { CodeEditor } from '../../editor/code-editor';
import { useBuilder } from '../builder-context';
import type { Path } from '../document/paths';
import { isError } from '../draft/problems';
import { ActivateField } from '../expressions/active-field';
import { expressionSupport } from '../expressions/autocomplete';
import { builderLook, underlineOf } from '../expressions/editor-look';
import { samplesFor } from '../expressions/samples';
import { Note, useProblems } from './field';
import classes from './fields.module.css';
import { TEXT, useTyped, type Codec } from './use-typed';

export interface TextBoxProps {
  label: string;
  path: Path;
  /** A `template` completes after `{{`, a `condition` everywhere, and `literal` text nowhere. */
  kind?: 'template' | 'condition' | 'literal';
  codec?: Codec;
  optional?: boolean;
  /** Left out, the box holds one line, which wraps. */
  rows?: number;
  placeholder?: string;
  /** Keep its identity stable. */
  language?: Extension;
}

/** Enter adds no line to a one-line field, and a pasted line break at the end is dropped. */
const oneLine = EditorState.transactionFilter.of((change) => {
  if (!change.isUserEvent('input') || change.startState.doc.lines > 1 || change.newDoc.lines === 1) return change;
  if (!change.isUserEvent('input.paste')) return [];
  const { length } = change.newDoc.toString().replace(/\n+$/, '');
  return [change, { changes: { from: length, to: change.newDoc.length }, sequential: true }];
});

/** Quotes and indentation shift offsets, so the excerpt is found by how often it stands in the YAML before it. */
function placeOf(excerpt: string, yamlBefore: string, text: string): number {
  if (!excerpt) return -1;
  const earlier = yamlBefore.split(excerpt).length - 1;
  const pieces = text.split(excerpt);
  return earlier + 1 < pieces.length ? pieces.slice(0, earlier + 1).join(excerpt).length : -1;
}

/** An editor for the value at `path`, with its problems underlined. */
export function TextBox({
  label,
  path,
  kind = 'template',
  codec = TEXT,
  optional,
  rows,
  placeholder,
  language,
}: TextBoxProps): ReactNode {
  const builder = useBuilder();
  const activate = use(ActivateField);
  const { text, type, fault } = useTyped(path, codec, optional);
  const problems = useProblems(path);
  const [view, setView] = useState<EditorView>();
  const latest = useRef(builder);
  useEffect(() => void (latest.current = builder));

  const extensions = useMemo(() => {
    const support = expressionSupport(() => {
      const { draft, trial, step } = latest.current;
      return { source: draft.text, step: step?.name ?? '', samples: samplesFor(draft, trial, step) };
    }, kind === 'condition');
    return [
      builderLook,
      language ?? EditorView.lineWrapping,
      kind === 'literal' ? [] : support,
      rows ? [] : oneLine,
      placeholder ? placeholderText(placeholder) : [],
    ];
  }, [kind, language, rows, placeholder]);

  const underline = useEffectEvent((editor: EditorView) => {
    const node = builder.draft.document.getIn(path, true);
    const start = (isNode(node) && node.range?.[0]) || 0;
    const marks = problems.map((problem) => {
      const at = placeOf(problem.excerpt, builder.draft.text.slice(start, problem.from), text);
      return at < 0 ? underlineOf(problem, 0, text.length) : underlineOf(problem, at, at + problem.excerpt.length);
    });
    editor.dispatch(setDiagnostics(editor.state, text ? marks : []));
  });
  const isChecked = builder.checked.text === builder.draft.text;
  useEffect(() => void (view && isChecked && underline(view)), [view, isChecked, builder.checked.problems]);

  return (
    <div className={classes.boxed}>
      <div
        className={classes.box}
        data-invalid={fault !== undefined || problems.some(isError) || undefined}
        style={{ '--rows': rows ?? 1 } as object}
        onFocus={() => view && kind !== 'literal' && activate({ path, label, view, bare: kind === 'condition' })}
      >
        <CodeEditor plain label={label} value={text} onChange={type} extensions={extensions} onView={setView} />
      </div>
      {fault && <Note error>{fault} The draft keeps the last value that could be read.</Note>}
    </div>
  );
}
