import { Kind, visit, type DocumentNode, type FragmentDefinitionNode, type SelectionSetNode } from 'graphql';
import type { ServerLimits } from '../../settings';
import { pastLimit } from './request-refused';

export type Fragments = ReadonlyMap<string, FragmentDefinitionNode>;

/** Validation compares the arguments of every two fields that answer under one name. */
const MAX_REPEATS = 16;
/** The depth of the standard introspection query, which tools send as it is. */
const INTROSPECTION_DEPTH = 15;

export function fragmentsOf({ definitions }: DocumentNode): Fragments {
  const fragments = definitions.filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION);
  return new Map(fragments.map((fragment) => [fragment.name.value, fragment]));
}

/** Bounds a document before it is validated, which takes more than linear time. */
export function assertDocumentSize(document: DocumentNode, limits: ServerLimits): void {
  const fragments = fragmentsOf(document);
  let expanded = 0;
  const walk = (set: SelectionSetNode | undefined, depth: number, within: readonly string[]): void => {
    for (const selection of set?.selections ?? []) {
      if (++expanded > limits.graphqlFields) throw tooManyFields(limits);
      if (selection.kind === Kind.FIELD) {
        if (depth > limits.graphqlDepth) {
          throw pastLimit('graphqlDepth', `The query is nested past the depth limit of ${limits.graphqlDepth}.`);
        }
        const allowance = selection.name.value.startsWith('__') ? INTROSPECTION_DEPTH - limits.graphqlDepth : 0;
        walk(selection.selectionSet, depth + 1 - Math.max(allowance, 0), within);
      } else if (selection.kind === Kind.INLINE_FRAGMENT) walk(selection.selectionSet, depth, within);
      else if (!within.includes(selection.name.value)) {
        walk(fragments.get(selection.name.value)?.selectionSet, depth, [...within, selection.name.value]);
      }
    }
  };
  assertWrittenSize(document, limits);
  for (const definition of document.definitions) {
    if (definition.kind === Kind.OPERATION_DEFINITION) walk(definition.selectionSet, 1, []);
  }
}

/** This also sees fragments that nothing uses, and literals. */
function assertWrittenSize(document: DocumentNode, limits: ServerLimits): void {
  const repeats = new Map<string, number>();
  let [written, literalDepth] = [0, 0];
  const literal = {
    enter: (): void => {
      if (++literalDepth > limits.jsonDepth) throw literalTooDeep(limits);
    },
    leave: (): void => void literalDepth--,
  };
  visit(document, {
    ListValue: literal,
    ObjectValue: literal,
    SelectionSet: ({ selections }) => {
      if ((written += selections.length) > limits.graphqlFields) throw tooManyFields(limits);
    },
    Field: (field) => {
      if (!field.arguments?.length) return;
      const name = (field.alias ?? field.name).value;
      const count = (repeats.get(name) ?? 0) + 1;
      repeats.set(name, count);
      if (count <= MAX_REPEATS) return;
      throw pastLimit(
        'graphqlFields',
        `A field with arguments is repeated past the limit of ${MAX_REPEATS}. Use aliases.`,
      );
    },
  });
}

function tooManyFields({ graphqlFields }: ServerLimits): Error {
  return pastLimit('graphqlFields', `The query selects more than the limit of ${graphqlFields} fields.`);
}

function literalTooDeep({ jsonDepth }: ServerLimits): Error {
  return pastLimit('jsonDepth', `A value is nested past the depth limit of ${jsonDepth}.`);
}
