import { isJsonObject, type Json, type JsonObject } from '@veilrun/core';
import {
  errorAt,
  isName,
  stepKey,
  valueAt,
  warningAt,
  type DiagnosticCode,
  type DocumentPath,
  type Place,
  type Problem,
} from '@veilrun/definition';

interface Origin {
  readonly path: DocumentPath;
  readonly fields: Readonly<Record<string, DocumentPath>>;
}

export interface ImportedNode {
  readonly key: string;
  readonly path: DocumentPath;
}

const LONGEST_KEY = 90;
/** Of errors, and of warnings. */
const MOST_PROBLEMS = 1000;

/** The state of one import: its problems, and where in the original file each part of the definition came from. */
export class Importer {
  /** Their places are in the original file. */
  readonly problems: Problem[] = [];
  private readonly nodes = new Map<string, ImportedNode>();
  private readonly origins = new WeakMap<object, Origin>();
  private readonly keys = new Set<string>();
  private errors = 0;
  private warnings = 0;

  constructor(readonly original: JsonObject) {}

  /** Gives the key of the step that a node becomes: its id, where that is a name. */
  addNode(id: string, path: DocumentPath): string {
    const wanted = isName(stepKey(id))
      ? stepKey(id)
      : `node-${id.replace(/[^\p{L}\p{N}_-]+/gu, '_').slice(0, LONGEST_KEY)}`;
    // Ids that differ in case alone are different nodes.
    const key = this.freeKey(wanted);
    this.nodes.set(path.join(), { key, path });
    return key;
  }

  /** A key that no step has yet. For a step that the original does not have, call it once every node is added. */
  freeKey(wanted: string): string {
    let key = wanted;
    for (let count = 2; this.keys.has(key.toLowerCase()); count++) key = `${wanted}-${count}`;
    this.keys.add(key.toLowerCase());
    return key;
  }

  /** Notes that `made` stands for `path` in the original, and some of its fields for other places. Drops undefined fields. */
  from(
    path: DocumentPath,
    made: Readonly<Record<string, Json | undefined>>,
    fields: Origin['fields'] = {},
  ): JsonObject {
    const object = Object.fromEntries(Object.entries(made).filter(([, value]) => value !== undefined)) as JsonObject;
    this.origins.set(object, { path, fields });
    return object;
  }

  /** Takes the place of a node that was refused, so that its edges and the references to it raise no errors of their own. */
  standIn(key: string, path: DocumentPath): JsonObject {
    return this.from(path, { name: key, type: 'input' }, { name: [...path, 'id'] });
  }

  error(place: Place, code: DiagnosticCode, message: string, fix?: string): void {
    if (this.errors++ < MOST_PROBLEMS) this.problems.push(errorAt(place, code, message, fix));
  }

  warn(place: Place, code: DiagnosticCode, message: string, fix?: string): void {
    if (this.warnings++ < MOST_PROBLEMS) this.problems.push(warningAt(place, code, message, fix));
  }

  /** The place in the original of a place in the definition. */
  originOf(definition: JsonObject, place: Place): Place {
    let path: DocumentPath = [];
    let value: Json | undefined = definition;
    for (const [at, key] of [...place.path, undefined].entries()) {
      const origin = isJsonObject(value) ? this.origins.get(value) : undefined;
      if (origin && at > 0) path = origin.path;
      if (key === undefined) break;
      path = origin && Object.hasOwn(origin.fields, key) ? (origin.fields[key] ?? path) : [...path, key];
      value = valueAt(value, [key]);
    }
    const [made, written] = place.inKey ? [place.path.at(-1), path.at(-1)] : [value, valueAt(this.original, path)];
    if (!place.within || made === written) return { ...place, path };
    if (typeof made !== 'string' || typeof written !== 'string') return { path };
    const excerpt = made.slice(place.within.start, place.within.end).replace(/^Steps\./, '');
    const start = written.indexOf(excerpt);
    return start < 0 ? { path } : { path, inKey: place.inKey, within: { start, end: start + excerpt.length } };
  }

  nodeAt(path: DocumentPath): ImportedNode | undefined {
    // In every format a node is an item of a list at the top of the file.
    return this.nodes.get(path.slice(0, 2).join());
  }
}

export interface Format {
  recognizes(file: JsonObject): boolean;
  convert(importer: Importer): JsonObject;
  /** Opens the message of a refused publish, where the format's users know a wording of their own. */
  refusal?(importer: Importer): string | undefined;
}
