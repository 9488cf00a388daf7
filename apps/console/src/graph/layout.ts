import { Graph, layout } from '@dagrejs/dagre';

export const STEP_SIZE = { width: 208, height: 56 };
/** Room inside a loop, around its body and under its own heading. */
const LOOP_PADDING = 20;

export interface GraphShape {
  /** `parent` is the key of the loop whose body holds the step. */
  steps: readonly { key: string; parent?: string | null }[];
  edges: readonly { from: string; to: string; branch?: string | null }[];
}

/** The top left corner is relative to the step's loop, if it has one, as React Flow expects. */
export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

type Size = Pick<Box, 'width' | 'height'>;

/** Lays the graph out in ranks. Each loop's body is laid out first, which gives the loop its size. */
export function layOut({ steps, edges }: GraphShape, direction: 'TB' | 'LR' = 'TB'): Map<string, Box> {
  const boxes = new Map<string, Box>();
  const loops = new Set(steps.map((step) => step.parent));

  function sizeOf(key: string): Size {
    if (!loops.delete(key)) return { ...STEP_SIZE };
    const body = place(key, LOOP_PADDING, STEP_SIZE.height + LOOP_PADDING / 2);
    return { width: body.width + 2 * LOOP_PADDING, height: body.height + STEP_SIZE.height + 1.5 * LOOP_PADDING };
  }

  function place(parent: string | null, left: number, top: number): Size {
    const members = steps.filter((step) => (step.parent ?? null) === parent);
    // Dagre keeps nodes in plain objects, where a step named `constructor` would not be safe.
    const ids = new Map(members.map(({ key }, index) => [key, `n${index}`]));
    const graph = new Graph().setGraph({ rankdir: direction, nodesep: 32, ranksep: direction === 'TB' ? 64 : 72 });
    for (const [key, id] of ids) graph.setNode(id, sizeOf(key));
    for (const edge of edges) {
      const [from, to] = [ids.get(edge.from), ids.get(edge.to)];
      if (from && to) graph.setEdge(from, to, {});
    }
    layout(graph);
    const size = { width: 0, height: 0 };
    for (const [key, id] of ids) {
      const { x, y, width, height } = graph.node(id) as Box;
      boxes.set(key, { x: left + x - width / 2, y: top + y - height / 2, width, height });
      size.width = Math.max(size.width, x + width / 2);
      size.height = Math.max(size.height, y + height / 2);
    }
    return size;
  }

  place(null, 0, 0);
  return boxes;
}
