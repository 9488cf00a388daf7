import { badInput, type Json } from '@veilrun/core';
import { agentIdOf, mapOf, type DefinitionOptions } from '@veilrun/definition';
import { Document, isMap, isScalar, isSeq, Scalar, visit } from 'yaml';
import { checkSource } from './check-source';

/**
 * Any supported format as Veilrun's YAML. An import with errors is refused with `BAD_USER_INPUT`, since part of it would
 * be lost. A draft in Veilrun's own format need only be readable, and its YAML is given back with its comments.
 */
export function convertAgent(source: string, options: DefinitionOptions = {}): string {
  const { file, imported, refusal = '', diagnostics } = checkSource(source, options);
  if (!file || (refusal && imported !== undefined))
    throw badInput(refusal, { diagnostics: diagnostics as unknown as Json });
  const definition = mapOf(imported ?? file.value);
  const id = agentIdOf(definition, options);
  const isOwnYaml = imported === undefined && !file.text.trimStart().startsWith('{');
  if (isOwnYaml && (options.id === undefined || id === definition.id)) return file.text;
  return toYaml(id === undefined ? definition : Object.assign({ id }, definition, { id }));
}

function toYaml(definition: Json): string {
  const document = new Document(definition, { aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_key, scalar) {
      // Unquoted, `<<` would merge, and curly quotes would be taken for a slip.
      if (typeof scalar.value === 'string' && /^(?:<<$|[“”„‘’])/.test(scalar.value)) scalar.type = Scalar.QUOTE_DOUBLE;
    },
    Pair(_key, { key, value }) {
      if (!isScalar(key)) return;
      if (key.value === 'position' && isMap(value)) value.flow = true;
      if (key.value === 'edges' && isSeq(value))
        for (const edge of value.items) if (isMap(edge) && !edge.has('when')) edge.flow = true;
    },
  });
  return document.toString({ lineWidth: 0 });
}
