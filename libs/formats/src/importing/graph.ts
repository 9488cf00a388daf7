import type { JsonObject } from '@veilrun/core';
import type { Section } from './section';

/** Each node's id and the key of its step. A node with no id is reported, and still gets a key. */
export function keyNodes(nodes: readonly Section[], noun: string): { node: Section; id: string; key: string }[] {
  const ids = new Set<string>();
  return nodes.map((node, index) => {
    const given = node.text('id');
    if (given === undefined) node.invalid(['id'], 'has no id');
    const id = given ?? `unnamed-${index}`;
    if (ids.has(id))
      node.importer.error(
        { path: node.at('id') },
        'DUPLICATE_STEP',
        `The id ${id} is already in use.`,
        'Rename one of the two.',
      );
    ids.add(id);
    node.subject = `${noun} ${id}`;
    return { node, id, key: node.importer.addNode(id, node.path) };
  });
}

/** Where an id is repeated, which is an error, edges and references mean the first node. */
export function keysByIdOf(nodes: readonly { id: string; key: string }[]): Map<string, string> {
  return new Map(nodes.toReversed().map(({ id, key }) => [id, key]));
}

export function positionOf(node: Section): JsonObject | undefined {
  const { position } = node.value;
  const { x, y } = (position ?? {}) as JsonObject;
  return typeof x === 'number' && typeof y === 'number' ? { x, y } : undefined;
}

/** The keys of the steps at an edge's ends. An id that no node has is left for validation to report. */
export function endsOf(edge: Section, keysById: ReadonlyMap<string, string>): { from: string; to: string } | undefined {
  const [source, target] = [edge.text('source'), edge.text('target')];
  if (source === undefined || target === undefined)
    return void edge.invalid([source ? 'target' : 'source'], 'needs a source and a target');
  edge.subject = `The edge from ${source} to ${target}`;
  // How the line is drawn.
  edge.get('type');
  return { from: keysById.get(source) ?? source, to: keysById.get(target) ?? target };
}

/** Steps with no `edges` run as listed, so edges that say just that are left out. */
export function edgesUnlessListed(steps: readonly JsonObject[], edges: JsonObject[]): JsonObject[] | undefined {
  const plain = new Set(edges.filter((edge) => Object.keys(edge).length === 2).map(({ from, to }) => `${from} ${to}`));
  const isChain =
    edges.length === steps.length - 1 &&
    steps.slice(1).every(({ name }, at) => plain.has(`${steps[at]?.name} ${name}`));
  return isChain ? undefined : edges;
}
