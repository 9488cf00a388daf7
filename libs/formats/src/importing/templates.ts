import { isJsonObject, type Json, type JsonObject } from '@veilrun/core';
import { namespaceNamed, type DocumentPath, type Place } from '@veilrun/definition';

/** The other products have `{{ }}` and nothing else, so this is all of their grammar. */
const PLACEHOLDER = /\{\{(?!\{)((?:[^{}]|\{(?!\{)|\}(?!\}))*)\}\}/g;

/** Gives the Liquid for one placeholder, or undefined to keep it as text. `place` is the expression's. */
export type Translate = (expression: string, place: Place, written: string) => string | undefined;

/** Text that Liquid would take for the start of its own markup. */
function escape(text: string, beforePlaceholder: boolean): string {
  return text.replace(beforePlaceholder ? /\{[{%]+|\{$/g : /\{[{%]+/g, '{% raw %}$&{% endraw %}');
}

export function translateText(text: string, place: Place, translate: Translate): string {
  const base = place.within?.start ?? 0;
  let [translated, at] = ['', 0];
  for (const { 0: written, 1: inner = '', index } of text.matchAll(PLACEHOLDER)) {
    const start = base + index + 2 + inner.length - inner.trimStart().length;
    const liquid = translate(inner.trim(), { ...place, within: { start, end: start + inner.trim().length } }, written);
    if (liquid === undefined) continue;
    translated += escape(text.slice(at, index), true) + liquid;
    at = index + written.length;
  }
  return translated + escape(text.slice(at), false);
}

/** Translates each text and key in `value`. */
export function translateAll(value: Json, path: DocumentPath, translate: (text: string, place: Place) => string): Json {
  if (typeof value === 'string') return translate(value, { path });
  if (Array.isArray(value)) return value.map((item, index) => translateAll(item, [...path, index], translate));
  if (!isJsonObject(value)) return value;
  const entries = Object.entries(value).map(([key, member]) => {
    const inner = [...path, key];
    return [translate(key, { path: inner, inKey: true }), translateAll(member, inner, translate)];
  });
  return Object.fromEntries(entries) as JsonObject;
}

/** How an expression names the result of a step. */
export function resultOf(key: string): string {
  return /^\d/.test(key) ? `Steps['${key}']` : `Steps.${key}`;
}

/** Whether `key` alone, at the start of an expression, would be read as that step. */
export function worksBare(key: string): boolean {
  return (
    namespaceNamed(key, true) === undefined &&
    !/^(?:\d.*|true|false|nil|null|empty|blank|and|or|not|contains)$/.test(key)
  );
}
