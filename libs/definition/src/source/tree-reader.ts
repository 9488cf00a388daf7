import { isJsonObject, narrowInteger, setOwn, type Json, type JsonObject, type Limits } from '@veilrun/core';
import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  type Alias,
  type Node,
  type Pair,
  type Scalar,
  type YAMLMap,
} from 'yaml';
import type { SyntaxIndex } from './source-file';
import { CURLY_QUOTES, NO_BREAK_SPACE, UNQUOTED_PLACEHOLDER, type Fault } from './syntax-faults';

/** Converting digits to a `bigint` takes quadratic time. */
const MAX_INTEGER_DIGITS = 1000;

interface Anchored {
  readonly node: Node;
  readonly value: Json;
  readonly size: number;
  readonly height: number;
}

/**
 * Turns a YAML tree into JSON. The library's own conversion checks duplicate keys in quadratic time, and counts
 * aliases where it is their expanded size that matters.
 */
export class TreeReader implements SyntaxIndex {
  readonly pairs = new Map<YAMLMap, Map<string, Pair>>();
  readonly aliases = new Map<Alias, Node>();
  readonly faults: Fault[] = [];
  /** False when part of the data had to be left out. */
  complete = true;
  readonly value: Json;

  private readonly anchors = new Map<string, Anchored>();
  private size = 0;
  private deepest = 0;

  constructor(
    private readonly text: string,
    readonly root: Node | null,
    private readonly limits: Pick<Limits, 'jsonDepth' | 'definitionBytes'>,
  ) {
    this.value = this.read(root, 0);
  }

  private read(node: unknown, depth: number): Json {
    if (!isNode(node)) return null;
    if (isAlias(node)) return this.readAlias(node, depth);
    if (depth >= this.limits.jsonDepth && !isScalar(node)) return this.tooDeep(node);
    const [sizeBefore, deepestBefore] = [this.size++, this.deepest];
    this.deepest = depth;
    let value: Json;
    if (isMap(node)) value = this.readMap(node, depth);
    else if (isSeq(node)) value = node.items.map((item) => this.read(item, depth + 1));
    else value = this.readScalar(node);
    if (node.anchor)
      this.anchors.set(node.anchor, { node, value, size: this.size - sizeBefore, height: this.deepest - depth });
    this.deepest = Math.max(this.deepest, deepestBefore);
    return value;
  }

  private readAlias(alias: Alias, depth: number): Json {
    const target = this.anchors.get(alias.source);
    if (!target)
      return this.abandon(alias, 'This alias has no complete anchor before it.', 'Quote text that starts with *.');
    if (depth + target.height > this.limits.jsonDepth) return this.tooDeep(alias);
    this.size += target.size;
    if (this.size > this.limits.definitionBytes) {
      return this.abandon(
        alias,
        `The aliases expand past the definition size limit of ${this.limits.definitionBytes} bytes.`,
      );
    }
    this.deepest = Math.max(this.deepest, depth + target.height);
    this.aliases.set(alias, target.node);
    return target.value;
  }

  private readScalar(scalar: Scalar): Json {
    const { value, source = '' } = scalar;
    this.size += source.length;
    if (typeof value === 'number') {
      if (Number.isSafeInteger(value)) return value;
      if (/^[-+]?\d+$/.test(source) && source.length <= MAX_INTEGER_DIGITS) return narrowInteger(BigInt(source));
      if (Number.isFinite(value)) return value;
      this.fault(scalar, { message: 'JSON has no such number.', fix: 'Quote it if it is text.' });
    }
    if (scalar.type === 'PLAIN' && /^(?:[“”„][^“”]*[“”]|[‘’][^‘’]*[‘’])$/.test(source))
      this.fault(scalar, CURLY_QUOTES);
    return value === null || typeof value === 'boolean' || typeof value === 'string' ? value : source;
  }

  private readMap(map: YAMLMap, depth: number): Json {
    const [start = 0, end = 0] = map.range ?? [];
    if (map.flow && /^\{[{%]/.test(this.text.slice(start, start + 2))) {
      this.fault(map, UNQUOTED_PLACEHOLDER);
      return this.text.slice(start, end);
    }
    const object: JsonObject = {};
    const pairs = new Map<string, Pair>();
    const merged: unknown[] = [];
    this.pairs.set(map, pairs);
    for (const pair of map.items) {
      const key = this.readKey(pair.key, depth);
      if (key === undefined) continue;
      if (key === '<<' && isScalar(pair.key) && pair.key.type === 'PLAIN') merged.push(pair.value);
      else if (pairs.has(key)) {
        this.fault(pair.key as Node, {
          message: `Duplicate key ${key}: it is already set in this map.`,
          fix: 'Remove or rename one of the two.',
        });
      } else {
        pairs.set(key, pair);
        setOwn(object, key, this.read(pair.value, depth + 1));
      }
    }
    for (const source of merged.flatMap((node) => (isSeq(node) ? node.items : [node])))
      this.merge(source, map, object, depth);
    return object;
  }

  /** `<<: *defaults` is not part of YAML 1.2, but it is what people use aliases for. */
  private merge(source: unknown, into: YAMLMap, object: JsonObject, depth: number): void {
    const value = this.read(source, depth);
    const node = isAlias(source) ? this.aliases.get(source) : source;
    if (!isJsonObject(value) || !isMap(node)) return void this.abandon(into, 'Only a map can be merged with <<.');
    for (const [key, pair] of this.pairs.get(node) ?? []) {
      if (Object.hasOwn(object, key)) continue;
      this.pairs.get(into)?.set(key, pair);
      setOwn(object, key, value[key] ?? null);
    }
  }

  private readKey(key: unknown, depth: number): string | undefined {
    if (!isNode(key)) return '';
    const value = this.read(key, depth + 1);
    if (isScalar(key) && key.type === 'PLAIN' && key.source?.startsWith('\u00a0')) {
      return void this.abandon(key, NO_BREAK_SPACE.message, NO_BREAK_SPACE.fix);
    }
    if (isScalar(key)) return typeof value === 'string' ? value : key.source;
    if (typeof value === 'string') return value;
    return void this.abandon(key, 'A key must be text.');
  }

  private tooDeep(node: Node): null {
    return this.abandon(node, `The file is nested past the depth limit of ${this.limits.jsonDepth}.`);
  }

  private abandon(node: Node, message: string, fix?: string): null {
    if (this.complete) this.fault(node, { message, fix });
    this.complete = false;
    return null;
  }

  private fault(node: Node, { message, fix }: Pick<Fault, 'message' | 'fix'>): void {
    const [start = 0, end = 0] = node.range ?? [];
    this.faults.push({ start, end, message, fix });
  }
}
