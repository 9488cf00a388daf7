import { parseJson, stringifyJson, type Json } from '@veilrun/core';
import { useState } from 'react';
import { useBuilder } from '../builder-context';
import { isSame } from '../document/edit';
import { valueAt, type Path } from '../document/paths';

/** Between what is typed and what the file holds. `read` throws for text that stands for no value yet. */
export interface Codec {
  read(text: string): Json | undefined;
  show(value: Json | undefined): string;
}

const show: Codec['show'] = (value) =>
  value === undefined ? '' : typeof value === 'string' ? value : stringifyJson(value);

export const TEXT: Codec = { read: (text) => text, show: (value) => show(value ?? undefined) };

/** `12` and `true` are a number and a boolean. `007` and `1.50` stay text, since a number would change them. */
export const SCALAR: Codec = {
  show,
  read(text) {
    const value = /^(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?)$/.test(text) ? parseJson(text) : text;
    return show(value) === text ? value : text;
  },
};

export const NUMBER: Codec = {
  show,
  read: (text) => (/^-?\d*\.\d+$|^-?\d+\.$/.test(text) ? Number(text) : SCALAR.read(text)),
};

export interface Typed {
  text: string;
  type(text: string): void;
  /** Why the text is not in the draft yet. */
  fault?: string;
}

/**
 * Binds a text field to a place in the draft. What was typed stays on screen as typed until the value is changed from
 * elsewhere. An `optional` field that is emptied leaves the file.
 */
export function useTyped(path: Path, codec: Codec, optional = false): Typed {
  const { draft, set } = useBuilder();
  const value = valueAt(draft.value, path);
  const [typed, setTyped] = useState<{ text: string; value: Json | undefined; fault?: string }>();
  const current = typed && isSame(typed.value, value) ? typed : undefined;
  return {
    text: current?.text ?? codec.show(value),
    fault: current?.fault,
    type(text) {
      try {
        const read = optional && text === '' ? undefined : codec.read(text);
        setTyped({ text, value: read });
        set(path, read);
      } catch (error) {
        setTyped({ text, value, fault: (error as Error).message });
      }
    },
  };
}
