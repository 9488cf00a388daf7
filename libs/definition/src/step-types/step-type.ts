import type { JsonObject } from '@veilrun/core';
import type { FieldMode } from '@veilrun/expressions';
import type { z } from 'zod';
import type { DocumentPath } from '../diagnostics/diagnostic';

/** All that validation, completion and compiling need to know about one type of step. */
export interface StepTypeSpec {
  readonly description: string;
  readonly with: z.ZodType;
  /** A JSON Schema of the result, or the part of the run that the result repeats. */
  readonly result: JsonObject | 'input' | 'fields';
  /** The member of the result that the step's `outputSchema` describes, when that is not all of it. */
  readonly schemaDescribes?: string;
  /** It has `steps` and `edges` of its own. */
  readonly hasBody?: boolean;
  /** The field that names where the step sends its other fields. */
  readonly destination?: DocumentPath;
  /** Fills in what follows from the fields as written. */
  complete?(fields: JsonObject): JsonObject;
  /** How the field at `path` in the completed `with` is rendered, when it is not an ordinary template. */
  modeAt?(path: DocumentPath, fields: JsonObject): FieldMode | undefined;
  /** Account data that the step reads although no template names it. */
  impliedData?(fields: JsonObject): string[];
}

/** A result's schema from `{ name: [type, description] }`. */
export function resultFields(
  fields: Readonly<Record<string, readonly [type: string | null, description: string]>>,
): JsonObject {
  const properties = Object.entries(fields).map(([name, [type, description]]) => [
    name,
    type ? { type, description } : { description },
  ]);
  return { type: 'object', properties: Object.fromEntries(properties) as JsonObject };
}
