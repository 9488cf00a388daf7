import type { Json, JsonObject } from '@veilrun/core';
import { mapOf, slugOf } from '@veilrun/definition';
import type { Section } from './section';

/** All of a definition that comes before its steps. */
export function headerOf(
  file: Section,
  onMissing: 'keep' | 'error',
  variables: JsonObject | undefined,
): Record<string, Json | undefined> {
  const id = file.text('id', 'flow_id');
  const hasDefaults = Object.values(variables ?? {}).some((variable) => mapOf(variable).default !== undefined);
  return {
    id: id === undefined || /^\w[\w.-]*$/.test(id) ? id : slugOf(id),
    name: file.text('name', 'flow_name'),
    description: file.text('description'),
    settings: { onMissing, exactCase: true, ...(hasDefaults && { defaultsInInput: true }) },
    variables,
  };
}
