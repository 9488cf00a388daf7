import { MAX_PAGE_SIZE } from '@veilrun/core';
import { getNamedType, getNullableType, isListType, isObjectType, Kind, valueFromASTUntyped } from 'graphql';
import type { FieldNode, GraphQLField, GraphQLObjectType, GraphQLSchema } from 'graphql';
import type { OperationDefinitionNode, SelectionSetNode } from 'graphql';
import type { Fragments } from './document-size';

/** A root field is a trip to the database, and so is a page wherever it stands. */
const ROOT_COST = 1000;
const PAGE_COST = 100;
/** The length assumed for a list that has no page size. */
const LIST_LENGTH = 10;

/** About how many values a valid operation can return: each field counts once for each row that it may appear in. */
export function costOf(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  fragments: Fragments,
  variables: Readonly<Record<string, unknown>>,
): number {
  const ofSet = (set: SelectionSetNode | undefined, type: GraphQLObjectType, base: number): number => {
    let cost = 0;
    for (const selection of set?.selections ?? []) {
      if (selection.kind === Kind.FIELD) cost += base + belowField(selection, type.getFields()[selection.name.value]);
      else if (selection.kind === Kind.INLINE_FRAGMENT) cost += ofSet(selection.selectionSet, type, base);
      else cost += ofSet(fragments.get(selection.name.value)?.selectionSet, type, base);
    }
    return cost;
  };
  const belowField = (node: FieldNode, field: GraphQLField<unknown, unknown> | undefined): number => {
    const type = field && getNamedType(field.type);
    if (!field || !isObjectType(type)) return 0;
    const each = ofSet(node.selectionSet, type, 1);
    const first = field.args.find(({ name }) => name === 'first');
    if (first) {
      const given = node.arguments?.find(({ name }) => name.value === 'first');
      const size = Number(
        (given && valueFromASTUntyped(given.value, variables)) ?? first.defaultValue ?? MAX_PAGE_SIZE,
      );
      return PAGE_COST + Math.min(Math.max(size, 1), MAX_PAGE_SIZE) * each;
    }
    return isListType(getNullableType(field.type)) && field.name !== 'nodes' ? LIST_LENGTH * each : each;
  };
  const root = schema.getRootType(operation.operation);
  return root ? ofSet(operation.selectionSet, root, ROOT_COST) : 0;
}
