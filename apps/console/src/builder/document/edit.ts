import { isJsonObject, stringifyJson, type Json } from '@veilrun/core';
import { isAlias, isMap, isNode, isScalar, isSeq, Scalar, stringify, visit, YAMLMap, YAMLSeq } from 'yaml';
import type { Document, Node, Pair, ToStringOptions } from 'yaml';
import { transplants } from './keep-layout';
import { parse, type Parsed } from './parse';
import { valueAt, type Path } from './paths';

type Collection = YAMLMap | YAMLSeq;

export function isSame(a: Json | undefined, b: Json | undefined): boolean {
  return a === undefined || b === undefined ? a === b : stringifyJson(a) === stringifyJson(b);
}

/** A key may be written as a number, and paths hold it as text. */
function pairOf(map: YAMLMap, key: string | number): Pair | undefined {
  return map.items.find(
    (pair) => String(isScalar(pair.key) ? (pair.key.source ?? pair.key.value) : pair.key) === String(key),
  );
}

const needsQuotes = (value: unknown): boolean => /^['"]/.test(stringify(value));

function childOf(parent: Collection, key: string | number): unknown {
  return isSeq(parent) ? parent.items[Number(key)] : pairOf(parent, key)?.value;
}

/** Changes a copy of the draft's YAML document, touching only the nodes that differ. */
export class Editor {
  readonly document: Document;

  /** `draft` is the state before any of this editor's changes. */
  constructor(readonly draft: Parsed) {
    this.document = draft.document.clone();
    if (!isMap(this.document.contents)) this.document.contents = new YAMLMap();
  }

  /** Undefined removes the key or the item. `flow` writes a new map on one line. */
  set(path: Path, value: Json | undefined, flow = false): void {
    const key = path.at(-1) ?? '';
    const parent = this.#collection(path.slice(0, -1), key);
    if (value === undefined) this.#remove(parent, key);
    else this.#put(parent, key, this.#updated(childOf(parent, key), value, flow));
  }

  insert(list: Path, index: number, value: Json, flow = false): void {
    (this.#collection(list, 0) as YAMLSeq).items.splice(index, 0, this.#create(value, flow));
  }

  move(list: Path, from: number, to: number): void {
    const { items } = this.#collection(list, 0) as YAMLSeq;
    items.splice(to, 0, ...items.splice(from, 1));
  }

  renameKey(map: Path, from: string, to: string): void {
    const pair = pairOf(this.#collection(map, from) as YAMLMap, from);
    if (!pair) throw new Error(`${from} comes from a YAML anchor. Rename it in the YAML.`);
    if (isScalar(pair.key)) Object.assign(pair.key, { value: to, source: to });
    else pair.key = new Scalar(to);
  }

  /** Makes what is missing on the way. What an alias or a `<<` brought in becomes a copy, so its other uses stay. */
  #collection(path: Path, nextKey: string | number): Collection {
    let parent = this.document.contents as Collection;
    path.forEach((key, at) => {
      const wantsList = typeof (path[at + 1] ?? nextKey) === 'number';
      const fits = (node: unknown): node is Collection => (wantsList ? isSeq(node) : isMap(node));
      let child = childOf(parent, key);
      if (child === undefined || isAlias(child))
        child = this.#create(valueAt(this.draft.value, path.slice(0, at + 1)) ?? null);
      const collection = fits(child) ? child : wantsList ? new YAMLSeq() : new YAMLMap();
      if (collection.items.length === 0) collection.flow = false;
      this.#put(parent, key, collection);
      parent = collection;
    });
    return parent;
  }

  #put(parent: Collection, key: string | number, node: Node): void {
    const pair = isMap(parent) && pairOf(parent, key);
    if (pair) pair.value = node;
    else if (isSeq(parent)) parent.items[Number(key)] = node;
    else parent.items.splice(this.#placeFor(parent, key), 0, this.document.createPair(key, node));
  }

  /** What describes the agent goes above its steps, unless those open the file, perhaps under a comment. */
  #placeFor(map: YAMLMap, key: string | number): number {
    const steps = map === this.document.contents && key !== 'edges' ? pairOf(map, 'steps') : undefined;
    return (steps && map.items.indexOf(steps)) || map.items.length;
  }

  #remove(parent: Collection, key: string | number): void {
    if (isMap(parent)) parent.items = parent.items.filter((pair) => pair !== pairOf(parent, key));
    else parent.items.splice(Number(key), 1);
  }

  #create(value: Json, flow = false): Node {
    const node = this.document.createNode(value, { aliasDuplicateObjects: false, flow });
    visit(node, { Scalar: (_key, scalar) => void chooseStyle(scalar) });
    return node;
  }

  #updated(old: unknown, value: Json, flow = false): Node {
    if (isScalar(old) && (typeof value !== 'object' || value === null)) {
      if (String(old.value) === String(value) && (typeof old.value === 'string') === (typeof value === 'string'))
        return old;
      // Quotes that only a half-typed value needed would otherwise stay for good.
      if (needsQuotes(old.value) && !needsQuotes(value)) old.type = undefined;
      Object.assign(old, { value, source: undefined, format: undefined, minFractionDigits: undefined, tag: undefined });
      return chooseStyle(old);
    }
    if (isMap(old) && isJsonObject(value) && old.items.length > 0) {
      const kept = new Set(Object.keys(value).map((key) => pairOf(old, key)));
      old.items = old.items.filter((pair) => kept.has(pair));
      for (const [key, member] of Object.entries(value)) this.#put(old, key, this.#updated(childOf(old, key), member));
      return old;
    }
    if (isSeq(old) && Array.isArray(value) && old.items.length > 0) {
      old.items = value.map((item, index) => this.#updated(old.items[index], item));
      return old;
    }
    const { comment, commentBefore } = isNode(old) ? old : ({} as Partial<Node>);
    return Object.assign(this.#create(value, flow), { comment, commentBefore });
  }
}

/** Quotes stay on text that needs or had them, and lines become a block, unless they are blank: a block would lose those. */
function chooseStyle(scalar: Scalar): Scalar {
  const { value, type } = scalar;
  if (typeof value !== 'string') scalar.type = undefined;
  else if (/^\s*\n\s*$/.test(value)) scalar.type = Scalar.QUOTE_DOUBLE;
  else if (value.includes('\n')) scalar.type = type === Scalar.BLOCK_FOLDED ? type : Scalar.BLOCK_LITERAL;
  else if (/^(?:<<$|[“”„‘’])/.test(value)) scalar.type = Scalar.QUOTE_SINGLE;
  return scalar;
}

function styleOf(text: string): ToStringOptions {
  const indent = /^\w+:[ \t]*\n(?:[ \t]*(?:#.*)?\n)*( +)\S/m.exec(text)?.[1]?.length ?? 2;
  return { indent, indentSeq: !/^- /m.test(text), lineWidth: 0, singleQuote: text.includes('"{{') ? null : true };
}

/** The text with `change` made. Comments stay, and so does the layout of all that the change does not touch. */
export function applyEdit(text: string, change: (editor: Editor) => void): string {
  const draft = parse(text);
  if (draft.obstacle) throw new Error('This draft can only be edited as YAML for now.');
  const editor = new Editor(draft);
  change(editor);
  const style = styleOf(text);
  const [before, after] = [draft.document.toString(style), editor.document.toString(style)];
  if (before === after) return text;
  if (before === text) return after;
  for (const candidate of transplants(text, before, after)) {
    const { obstacle, document } = parse(candidate);
    if (!obstacle && document.toString(style) === after) return candidate;
  }
  return after;
}
