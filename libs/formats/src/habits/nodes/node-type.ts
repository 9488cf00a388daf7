import { parseJson, type Json, type JsonObject } from '@veilrun/core';
import type { Section } from '../../importing/section';
import type { HabitExpressions } from '../expressions';

export interface HabitNode {
  readonly key: string;
  readonly operation: string;
  readonly data: Section;
  readonly params: Section;
  /** The first entry under `credentials`. */
  readonly auth: Section;
  readonly expressions: HabitExpressions;
  /** The expression for the step's own result, before it is reshaped. */
  readonly own: string;
}

export interface NodeStep {
  /** The step, less its name and `result`. */
  readonly step: Readonly<Record<string, Json | undefined>>;
  /** The result fields that a Habits node has. */
  readonly result: JsonObject;
  /** What `.output` means, if the result has no such field. */
  readonly mainValue?: Json;
  /** Fields that repeat another at length, and so are made only if something reads them, with the node data that they need. */
  readonly onDemand?: Readonly<Record<string, { readonly value: Json; readonly data?: JsonObject }>>;
  /** What an edge that leaves by this handle must add. Undefined if there is no such handle. */
  handle?(name: string): JsonObject | undefined;
}

export interface NodeType {
  /** The first is meant when none is given. */
  readonly operations: readonly string[];
  convert(node: HabitNode): NodeStep;
}

/** The editor of Habits saves lists and maps as JSON text. Anything else is left as it is. */
export function parsedIfJson(value: Json | undefined): Json | undefined {
  try {
    return typeof value === 'string' && /^\s*[{[]/.test(value) ? parseJson(value) : value;
  } catch {
    return value;
  }
}

export function isOn(value: Json | undefined): boolean {
  return value === true || value === 'true';
}
