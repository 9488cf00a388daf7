import { yaml } from '@codemirror/lang-yaml';
import { indentUnit } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { highlightActiveLine, lineNumbers, EditorView } from '@codemirror/view';
import { Text, Title } from '@mantine/core';
import { useEffect, useMemo, useRef, useState, type ReactNode } from 'react';
import { CodeEditor } from '../../editor/code-editor';
import { ErrorAlert } from '../../ui/states';
import { useBuilder } from '../builder-context';
import classes from '../builder.module.css';
import { parse, stepNameAt } from '../document/parse';
import { expressionSupport, quoteTemplates } from '../expressions/autocomplete';
import { builderLook, underlineOf } from '../expressions/editor-look';
import { samplesFor } from '../expressions/samples';
import { ProblemNotes } from '../fields/field';

export function ProblemsPanel(): ReactNode {
  const { checked, showInYaml } = useBuilder();
  return (
    <section aria-label="Problems" className={classes.panel}>
      <div className={classes.panelBody}>
        <Title order={2} mb="xs">
          Problems
        </Title>
        <ErrorAlert error={checked.error ?? null} />
        {checked.text !== undefined && checked.problems.length === 0 && (
          <Text c="dimmed">None. The draft can be published.</Text>
        )}
        {checked.problems.map((problem, index) => (
          <button key={index} type="button" className={classes.offer} onClick={() => showInYaml(problem.from)}>
            <span>
              <small>
                {[problem.line && `Line ${problem.line}`, problem.step, problem.field].filter(Boolean).join(' · ')}
              </small>
              <ProblemNotes problems={[problem]} />
            </span>
          </button>
        ))}
      </div>
    </section>
  );
}

/** `cursor` is a new object each time that the cursor is to be moved. */
export function YamlTab({ cursor }: { cursor: { offset: number } | undefined }): ReactNode {
  const { session, state, checked, trial } = useBuilder();
  const [view, setView] = useState<EditorView>();
  const latestTrial = useRef(trial);
  useEffect(() => void (latestTrial.current = trial));

  const extensions = useMemo(
    () => [
      yaml(),
      indentUnit.of('  '),
      lineNumbers(),
      highlightActiveLine(),
      EditorView.lineWrapping,
      builderLook,
      quoteTemplates,
      expressionSupport(({ doc }, position) => {
        const draft = parse(doc.toString());
        const step = stepNameAt(draft, position);
        return {
          source: draft.text,
          step,
          samples: samplesFor(
            draft,
            latestTrial.current,
            draft.steps.find(({ name }) => name === step),
          ),
        };
      }),
    ],
    [],
  );

  useEffect(() => {
    if (!view || view.state.doc.toString() !== checked.text) return;
    view.dispatch(
      setDiagnostics(
        view.state,
        checked.problems.map((problem) => underlineOf(problem, problem.from, problem.to)),
      ),
    );
  }, [view, checked]);

  useEffect(() => {
    if (!view || !cursor) return;
    const anchor = Math.min(cursor.offset, view.state.doc.length);
    view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: 'center' }) });
    view.focus();
  }, [view, cursor]);

  return (
    <CodeEditor
      plain
      label="YAML"
      className={classes.source}
      value={state.text}
      onChange={(text) => session.write(text, 'yaml')}
      extensions={extensions}
      onView={setView}
    />
  );
}
