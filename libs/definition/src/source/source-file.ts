import type { Json } from '@veilrun/core';
import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  type Alias,
  type LineCounter,
  type Node,
  type Pair,
  type Scalar,
  type YAMLMap,
} from 'yaml';
import type { Diagnostic, DocumentPath, Place, Stretch } from '../diagnostics/diagnostic';
import { scalarOffsets, type ScalarOffsets } from './scalar-offsets';

export type Position = Pick<Diagnostic, 'line' | 'column' | 'endLine' | 'endColumn'>;

/** What reading learned about the syntax tree, so that a path is followed without searching. */
export interface SyntaxIndex {
  readonly root: Node | null;
  readonly pairs: ReadonlyMap<YAMLMap, ReadonlyMap<string, Pair>>;
  readonly aliases: ReadonlyMap<Alias, Node>;
}

export function positionOf(text: string, lines: LineCounter, { start, end }: Stretch): Position {
  const [from, to] = [lines.linePos(start), lines.linePos(Math.min(Math.max(start, end), text.length))];
  return { line: from.line || 1, column: from.col, endLine: to.line || 1, endColumn: to.col };
}

/** A YAML or JSON file as data, which can say where each part of that data was written. */
export class SourceFile {
  private readonly offsets = new Map<Scalar, ScalarOffsets>();

  constructor(
    /** Without any byte-order mark. */
    readonly text: string,
    readonly value: Json,
    private readonly syntax: SyntaxIndex,
    private readonly lines: LineCounter,
  ) {}

  /** A place that does not exist, such as a missing field, gives the nearest one around it. */
  position(place: Place): Position {
    return positionOf(this.text, this.lines, this.stretch(place));
  }

  stretch(place: Place): Stretch {
    const { key, node, exact } = this.follow(place.path);
    const useKey = exact && place.inKey ? true : !isScalar(node) || node.value === null;
    const target = (useKey ? key : undefined) ?? node;
    if (exact && place.within && isScalar(target) && typeof target.value === 'string') {
      const { starts, ends } = this.offsetsIn(target, target.value);
      const start = starts[place.within.start] ?? ends.at(-1);
      if (start !== undefined) return { start, end: ends[place.within.end - 1] ?? ends.at(-1) ?? start };
    }
    const [start = 0, end = 0] = target?.range ?? [];
    const lineEnd = this.text.slice(start, end).search(/[\r\n]/);
    return { start, end: lineEnd < 0 ? end : start + lineEnd };
  }

  scalarAt({ path, inKey }: Place): Scalar | undefined {
    const { key, node, exact } = this.follow(path);
    const target = inKey ? key : node;
    return exact && isScalar(target) ? target : undefined;
  }

  private offsetsIn(scalar: Scalar, text: string): ScalarOffsets {
    const known = this.offsets.get(scalar) ?? scalarOffsets(this.text, scalar, text);
    this.offsets.set(scalar, known);
    return known;
  }

  private follow(path: DocumentPath): { key: Node | undefined; node: Node | undefined; exact: boolean } {
    let key: Node | undefined;
    let node = this.syntax.root ?? undefined;
    for (const segment of path) {
      const pair = isMap(node) ? this.syntax.pairs.get(node)?.get(String(segment)) : undefined;
      const next: unknown = isSeq(node) ? node.items[Number(segment)] : pair?.value;
      if (!pair && !isNode(next)) return { key, node, exact: false };
      key = isNode(pair?.key) ? pair.key : undefined;
      node = isAlias(next) ? this.syntax.aliases.get(next) : isNode(next) ? next : undefined;
    }
    return { key, node, exact: true };
  }
}
