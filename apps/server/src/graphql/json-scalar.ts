import { parseJson, setOwn, type Json, type JsonObject } from '@veilrun/core';
import { GraphQLScalarType, Kind, type ValueNode } from 'graphql';

export const JsonScalar = new GraphQLScalarType<Json, Json>({
  name: 'JSON',
  description: 'Any JSON value. Integers keep all their digits.',
  serialize: (value) => value as Json,
  parseValue: (value) => value as Json,
  parseLiteral: (node, variables) => fromLiteral(node, variables ?? {}),
});

function fromLiteral(node: ValueNode, variables: Readonly<Record<string, unknown>>): Json {
  switch (node.kind) {
    case Kind.NULL:
      return null;
    case Kind.INT:
    case Kind.FLOAT:
      return parseJson(node.value);
    case Kind.VARIABLE:
      return Object.hasOwn(variables, node.name.value) ? (variables[node.name.value] as Json) : null;
    case Kind.LIST:
      return node.values.map((item) => fromLiteral(item, variables));
    case Kind.OBJECT: {
      const object: JsonObject = {};
      for (const field of node.fields) setOwn(object, field.name.value, fromLiteral(field.value, variables));
      return object;
    }
    default:
      return node.value;
  }
}
