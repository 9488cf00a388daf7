import { Checkbox, NativeSelect } from '@mantine/core';
import { isJsonObject, type Json } from '@veilrun/core';
import type { ReactNode } from 'react';
import { useBuilder } from '../builder-context';
import { mapOf, textOf, valueAt, type Path } from '../document/paths';
import classes from './fields.module.css';
import { ListEditor } from './list-editor';
import { labelOf } from './schema';
import { TextBox } from './text-box';
import { AnyBox } from './value-editors';

const FORMS = { text: 'Expression', operator: 'Comparison', all: 'All of', any: 'Any of', not: 'Not' };
type Form = keyof typeof FORMS;

function formOf(test: Json | undefined): Form {
  if (!isJsonObject(test)) return 'text';
  return (['all', 'any', 'not'] as const).find((form) => form in test) ?? 'operator';
}

/** What was written is carried into the new form where that has room for it. */
function recast(test: Json, form: Form): Json {
  const { all, any, not } = mapOf(test);
  if (form === 'all' || form === 'any') return { [form]: all ?? any ?? [test] };
  if (form === 'not') return { not: test };
  if (not !== undefined && formOf(not) === form) return not;
  return form === 'text' ? '' : { left: '', operator: 'equals', right: '' };
}

interface TestProps {
  label: string;
  path: Path;
  optional?: boolean;
}

export function TestForm({ label, path }: TestProps): ReactNode {
  const { draft, edit } = useBuilder();
  const test = valueAt(draft.value, path);
  return (
    <NativeSelect
      aria-label={`Form of ${label}`}
      data={Object.entries(FORMS).map(([value, name]) => ({ value, label: name }))}
      value={formOf(test)}
      onChange={({ currentTarget }) =>
        edit((editor) => editor.set(path, recast(test ?? '', currentTarget.value as Form)))
      }
    />
  );
}

function Comparison({ label, path }: TestProps): ReactNode {
  const { draft, schema, set } = useBuilder();
  const { operator, ignoreCase } = mapOf(valueAt(draft.value, path));
  return (
    <>
      <AnyBox label={`Left side of ${label}`} path={[...path, 'left']} placeholder="{{ input.total }}" />
      <div className={classes.cardHead}>
        <NativeSelect
          aria-label={`Operator of ${label}`}
          data={schema.operators.map((value) => ({ value, label: labelOf(value).toLowerCase() }))}
          value={textOf(operator)}
          onChange={(event) => set([...path, 'operator'], event.currentTarget.value)}
        />
        <Checkbox
          size="xs"
          ml="xs"
          label="In any case"
          checked={ignoreCase === true}
          onChange={() => set([...path, 'ignoreCase'], ignoreCase ? undefined : true)}
        />
      </div>
      {!textOf(operator).startsWith('is') && <AnyBox label={`Right side of ${label}`} path={[...path, 'right']} />}
    </>
  );
}

/** The `when` of a branch or an edge, in whichever form it has. */
export function TestEditor({ label, path, optional }: TestProps): ReactNode {
  const form = formOf(valueAt(useBuilder().draft.value, path));
  if (form === 'text')
    return (
      <TextBox
        label={label}
        path={path}
        kind="condition"
        optional={optional}
        placeholder={optional ? 'Always' : 'input.total > 100'}
      />
    );
  if (form === 'operator') return <Comparison label={label} path={path} />;
  if (form === 'not') {
    const inner = { label: `${label}, negated`, path: [...path, 'not'] };
    return (
      <div className={classes.group}>
        <TestForm {...inner} />
        <TestEditor {...inner} />
      </div>
    );
  }
  const part = (at: Path, index: number): TestProps => ({ label: `${label}, test ${index + 1}`, path: at });
  return (
    <ListEditor
      path={[...path, form]}
      noun="test"
      fresh={{ test: '' }}
      head={(at, index) => <TestForm {...part(at, index)} />}
    >
      {(at, index) => <TestEditor {...part(at, index)} />}
    </ListEditor>
  );
}
