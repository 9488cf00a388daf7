import { NativeSelect, PasswordInput, Textarea, TextInput } from '@mantine/core';
import { getOwn, toText, type Json, type JsonObject } from '@veilrun/core';
import type { ReactNode } from 'react';
import type { TextBinding } from './use-fields';

export interface VariableDeclaration {
  name: string;
  type: string;
  required?: boolean;
  sensitive?: boolean;
  description?: string | null;
  default?: Json;
  options?: Json[] | null;
}

export type VariableTexts = Record<string, string>;

const INPUT_MODES = { number: 'decimal', integer: 'numeric', email: 'email', url: 'url' } as const;
const STRUCTURED = ['object', 'array', 'json'];

function VariableField({ variable, ...binding }: { variable: VariableDeclaration } & TextBinding): ReactNode {
  const { name, type, required, sensitive, description } = variable;
  const fallback = toText(variable.default ?? null);
  const field = { label: name, description, withAsterisk: required, 'aria-required': required, ...binding };
  const options = variable.options?.map(toText) ?? (type === 'boolean' ? ['true', 'false'] : undefined);
  if (options) {
    const unset = { value: '', label: fallback ? `Default (${fallback})` : 'Choose…' };
    return <NativeSelect {...field} data={[unset, ...new Set(options.filter(Boolean))]} />;
  }
  if (STRUCTURED.includes(type))
    return <Textarea {...field} rows={2} resize="vertical" spellCheck={false} placeholder={fallback || 'JSON'} />;
  if (sensitive || type === 'password') return <PasswordInput {...field} autoComplete="off" />;
  return (
    <TextInput
      {...field}
      type={type === 'date' ? 'date' : 'text'}
      inputMode={getOwn(INPUT_MODES, type)}
      placeholder={fallback}
    />
  );
}

interface VariableFieldsProps {
  variables: readonly VariableDeclaration[];
  texts: VariableTexts;
  onChange(texts: VariableTexts): void;
}

/** One field for each variable. All hold text: the server converts it and names each faulty field. */
export function VariableFields({ variables, texts, onChange }: VariableFieldsProps): ReactNode {
  return variables.map((variable) => (
    <VariableField
      key={variable.name}
      variable={variable}
      value={getOwn(texts, variable.name) ?? ''}
      onChange={(event) => onChange({ ...texts, [variable.name]: event.currentTarget.value })}
    />
  ));
}

/** Empty fields are left out, so that a default or a stored value applies. */
export function filledIn(texts: VariableTexts): JsonObject {
  return Object.fromEntries(Object.entries(texts).filter(([, text]) => text !== ''));
}
