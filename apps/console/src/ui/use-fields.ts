import { useState, type ChangeEvent } from 'react';

export interface TextBinding {
  value: string;
  onChange(event: ChangeEvent<HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement>): void;
}

type TextKeys<Values> = { [Key in keyof Values]: Values[Key] extends string ? Key : never }[keyof Values];

interface Fields<Values> {
  values: Values;
  set(changes: Partial<Values>): void;
  /** The props that tie a text input to a field. */
  bind(key: TextKeys<Values>): TextBinding;
}

export function useFields<Values extends object>(initial: Values): Fields<Values> {
  const [values, setValues] = useState(initial);
  const set = (changes: Partial<Values>): void => setValues((current) => ({ ...current, ...changes }));
  return {
    values,
    set,
    bind: (key) => ({
      value: values[key] as string,
      onChange: (event) => set({ [key]: event.currentTarget.value } as Partial<Values>),
    }),
  };
}
