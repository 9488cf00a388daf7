import { assertJsonDepth, getOwn, isJsonObject, type Json, type JsonObject } from '@veilrun/core';
import { coerceInputValue, getNamedType, isInputObjectType, isNonNullType, typeFromAST, valueFromAST } from 'graphql';
import type { GraphQLError, GraphQLInputType, GraphQLSchema, OperationDefinitionNode } from 'graphql';
import { JsonScalar } from '../json-scalar';
import { RequestRefused, restated } from './request-refused';
import { valueMessage } from './without-values';

const MAX_ERRORS = 20;

/** Names every faulty variable and its cause, and quotes none. Gives the values, with defaults filled in. */
export function checkVariables(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  given: JsonObject,
  jsonDepth: number,
): Record<string, unknown> {
  const errors: GraphQLError[] = [];
  const values = Object.create(null) as Record<string, unknown>;
  for (const { variable, type: typeNode, defaultValue } of operation.variableDefinitions ?? []) {
    const name = variable.name.value;
    const type = typeFromAST(schema, typeNode) as GraphQLInputType;
    const value = getOwn(given, name);
    if (value !== undefined) {
      assertJsonValuesFit(value, type, jsonDepth);
      values[name] = coerceInputValue(value, type, (path, _value, error) => {
        errors.push(restated(`Variable "$${[name, ...path].join('.')}" is not valid. ${valueMessage(error)}`));
        if (errors.length >= MAX_ERRORS) throw new RequestRefused(errors);
      });
    } else if (defaultValue) values[name] = valueFromAST(defaultValue, type);
    else if (isNonNullType(type))
      errors.push(restated(`Variable "$${name}" of required type "${type}" was not provided.`));
  }
  if (errors.length) throw new RequestRefused(errors);
  return values;
}

function assertJsonValuesFit(value: Json | undefined, type: GraphQLInputType, jsonDepth: number): void {
  const named = getNamedType(type);
  if (value !== undefined && named.name === JsonScalar.name) assertJsonDepth(value, jsonDepth);
  else if (isInputObjectType(named) && isJsonObject(value)) {
    for (const field of Object.values(named.getFields()))
      assertJsonValuesFit(getOwn(value, field.name), field.type, jsonDepth);
  }
}
