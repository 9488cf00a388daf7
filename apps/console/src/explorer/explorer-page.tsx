import { json } from '@codemirror/lang-json';
import { EditorState, Prec } from '@codemirror/state';
import { keymap, lineNumbers, placeholder, type EditorView } from '@codemirror/view';
import { autocompletion } from '@codemirror/autocomplete';
import { Button, Text } from '@mantine/core';
import { IconPlayerPlay } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import { stringifyJson, type Json } from '@veilrun/core';
import { graphql as graphqlSupport } from 'cm6-graphql';
import { buildClientSchema, getIntrospectionQuery, type GraphQLSchema, type IntrospectionQuery } from 'graphql';
import { useMemo, useRef, useState, type ReactNode } from 'react';
import { request } from '../api/client';
import { CodeEditor } from '../editor/code-editor';
import { Page } from '../ui/page';
import { ErrorAlert, Loaded } from '../ui/states';
import classes from './explorer.module.css';
import { SchemaBrowser } from './schema-browser';
import { useExecution } from './use-execution';

const FIRST_QUERY = `# Ctrl+Enter runs. Ctrl+Space suggests.
query WhoAmI {
  viewer {
    name
    roles
    permissions
  }
}
`;

const VARIABLES_EDITOR = [json(), lineNumbers(), placeholder('{ "id": "order-status" }')];
const RESPONSE_VIEWER = [json(), lineNumbers(), EditorState.readOnly.of(true)];
/** The page runs the operation on this key, so the editors must not also insert a line. */
const reserveRunKey = Prec.highest(keymap.of([{ key: 'Mod-Enter', run: () => true }]));

async function loadSchema(): Promise<GraphQLSchema> {
  return buildClientSchema(await request<IntrospectionQuery, object>(getIntrospectionQuery(), {}));
}

export function Component(): ReactNode {
  const schema = useQuery({ queryKey: ['schema'], queryFn: loadSchema, staleTime: 'static' });
  // Nothing typed here is stored, since an operation may hold a secret.
  const [source, setSource] = useState(FIRST_QUERY);
  const [variables, setVariables] = useState('');
  const editor = useRef<EditorView>(null);
  const { responses, error, running, start, stop } = useExecution();
  const queryEditor = useMemo(
    () => [graphqlSupport(schema.data), autocompletion({ icons: false }), lineNumbers(), reserveRunKey],
    [schema.data],
  );
  const variablesEditor = useMemo(() => [VARIABLES_EDITOR, reserveRunKey], []);
  const run = (): void => start(source, editor.current?.state.selection.main.head ?? 0, variables);

  return (
    <Page
      fill
      title="API explorer"
      description="The GraphQL API that this console uses. Operations run as you, and their changes are real."
      actions={
        running ? (
          <Button variant="default" onClick={stop}>
            Stop
          </Button>
        ) : (
          <Button leftSection={<IconPlayerPlay size={16} />} onClick={run}>
            Run operation
          </Button>
        )
      }
    >
      <div
        className={classes.panes}
        onKeyDown={(event) => event.key === 'Enter' && (event.ctrlKey || event.metaKey) && !running && run()}
      >
        <section className={classes.query}>
          <h2>Operation</h2>
          <CodeEditor
            label="Operation"
            className={classes.editor}
            value={source}
            onChange={setSource}
            extensions={queryEditor}
            onView={(view) => (editor.current = view)}
          />
        </section>
        <section className={classes.variables}>
          <h2>Variables</h2>
          <CodeEditor
            label="Variables"
            className={classes.editor}
            value={variables}
            onChange={setVariables}
            extensions={variablesEditor}
          />
        </section>
        <section className={classes.response}>
          <h2>Response</h2>
          {error && (
            <div className={classes.note}>
              <ErrorAlert error={error} />
            </div>
          )}
          {responses.length > 0 ? (
            <CodeEditor
              label="Response"
              className={classes.editor}
              value={responses.map((response) => stringifyJson(response as Json, 2)).join('\n')}
              extensions={RESPONSE_VIEWER}
            />
          ) : (
            !error && (
              <Text role="status" c="dimmed" className={classes.note}>
                {running ? 'Waiting for the server…' : 'Run an operation to see its response.'}
              </Text>
            )
          )}
        </section>
        <section className={classes.schema}>
          <h2>Schema</h2>
          <Loaded query={schema} rows={0}>
            {(loaded) => <SchemaBrowser schema={loaded} />}
          </Loaded>
        </section>
      </div>
    </Page>
  );
}
