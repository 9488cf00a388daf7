import { yaml } from '@codemirror/lang-yaml';
import { SegmentedControl } from '@mantine/core';
import { IconX } from '@tabler/icons-react';
import { isJsonObject, type Json } from '@veilrun/core';
import { useRef, useState, type ReactNode } from 'react';
import { stringify } from 'yaml';
import { useBuilder } from '../builder-context';
import { readYaml, valueOf } from '../document/parse';
import { freeName, mapOf, valueAt } from '../document/paths';
import { quoteTemplates } from '../expressions/autocomplete';
import { AddRow, Field, IconButton } from './field';
import classes from './fields.module.css';
import { NameInput } from './name-input';
import { TextBox, type TextBoxProps } from './text-box';
import { SCALAR, type Codec } from './use-typed';

const YAML_LANGUAGE = [yaml(), quoteTemplates];
const YAML_CODEC: Codec = {
  read: (text) => valueOf(readYaml(text)),
  show: (value) => (value === undefined ? '' : stringify(value, { lineWidth: 0, singleQuote: true }).trimEnd()),
};

const isNested = (value: Json | undefined): boolean => typeof value === 'object' && value !== null;

export function YamlBox(props: TextBoxProps): ReactNode {
  return <TextBox rows={3} placeholder="YAML or JSON" {...props} codec={YAML_CODEC} language={YAML_LANGUAGE} />;
}

/** One line for a plain value, and YAML for a list or a map. */
export function AnyBox(props: TextBoxProps): ReactNode {
  const { draft } = useBuilder();
  const nested = isNested(valueAt(draft.value, props.path));
  const [wasNested, setWasNested] = useState(nested);
  if (nested && !wasNested) setWasNested(true);
  return wasNested ? <YamlBox {...props} rows={1} /> : <TextBox codec={SCALAR} {...props} />;
}

interface MapEditorProps extends Pick<TextBoxProps, 'path' | 'kind' | 'codec' | 'optional'> {
  /** What a row is, such as "header". */
  noun: string;
  /** Keys that have a field of their own. */
  except?: string[];
}

export function MapEditor({ path, noun, optional, except = [], codec = SCALAR, kind }: MapEditorProps): ReactNode {
  const { draft, edit } = useBuilder();
  const all = Object.keys(mapOf(valueAt(draft.value, path)));
  const keys = all.filter((key) => !except.includes(key));
  const added = useRef<string>(undefined);

  function rename(from: string, to: string): void {
    if (all.includes(to)) throw new Error(`There is already a ${noun} of this name.`);
    edit((editor) => editor.renameKey(path, from, to));
  }

  function add(): void {
    const key = (added.current = freeName('name', (name) => all.includes(name), ''));
    edit((editor) => editor.set([...path, key], ''));
  }

  return (
    <div className={classes.rows}>
      {keys.map((key, index) => (
        <div key={index} className={classes.pair}>
          <NameInput
            aria-label={`Name of ${noun} ${index + 1}`}
            classNames={{ input: classes.mono }}
            name={key}
            onRename={(to) => rename(key, to)}
            ref={(input) => {
              if (!input || added.current !== key) return;
              added.current = undefined;
              input.focus();
              input.select();
            }}
          />
          <AnyBox label={key} path={[...path, key]} kind={kind} codec={codec} />
          <IconButton
            label={`Remove ${key}`}
            icon={IconX}
            onClick={() =>
              edit((editor) => editor.set(optional && all.length === 1 ? path : [...path, key], undefined))
            }
          />
        </div>
      ))}
      <AddRow onClick={add}>{`Add ${noun}`}</AddRow>
    </div>
  );
}

type Mode = 'Fields' | 'Text' | 'YAML';

interface ValueFieldProps extends TextBoxProps {
  hint?: string;
  noun?: string;
  /** How a value that is still empty is edited. */
  startsAs: Mode;
}

/** A value of any shape, edited as named fields, as text or as YAML. Changing the mode changes no value. */
export function ValueField({ hint, noun = 'field', startsAs, ...box }: ValueFieldProps): ReactNode {
  const value = valueAt(useBuilder().draft.value, box.path);
  const [chosen, setChosen] = useState<Mode>();
  const isEmpty = (value ?? '') === '' || (isNested(value) && Object.keys(value as object).length === 0);
  const natural: Mode = isJsonObject(value) ? 'Fields' : isNested(value) ? 'YAML' : isEmpty ? startsAs : 'Text';
  const fits = (mode: Mode): boolean => isEmpty || mode === 'YAML' || mode === natural;
  const mode = chosen && fits(chosen) ? chosen : natural;
  const modes = (['Fields', 'Text', 'YAML'] as const).map((each) => ({
    value: each,
    label: each,
    disabled: !fits(each),
  }));
  return (
    <Field
      label={box.label}
      path={box.path}
      hint={hint}
      tools={
        <SegmentedControl
          size="xs"
          aria-label={`Edit ${box.label} as`}
          classNames={{ root: classes.modes, label: classes.mode }}
          withItemsBorders={false}
          data={modes}
          value={mode}
          onChange={setChosen}
        />
      }
    >
      {mode === 'Fields' && <MapEditor {...box} noun={noun} />}
      {mode === 'Text' && <TextBox codec={SCALAR} rows={1} {...box} />}
      {mode === 'YAML' && <YamlBox {...box} />}
    </Field>
  );
}
