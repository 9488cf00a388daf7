import '@xyflow/react/style.css';
import { useComputedColorScheme } from '@mantine/core';
import { Background, Controls, ReactFlow, type Edge, type ReactFlowProps } from '@xyflow/react';
import type { ReactNode } from 'react';
import classes from './graph.module.css';
import { StepNode, type StepFlowNode } from './step-node';

const NODE_TYPES = { step: StepNode };
const EDGE_DEFAULTS = { labelBgPadding: [6, 3] as [number, number], labelBgBorderRadius: 5 };
/** A large graph is not shrunk past legibility. */
const FIT = { padding: '20px', minZoom: 0.5, maxZoom: 1 } as const;

/** Class names for an edge that a run took, and for one that it did not. */
export const EDGE_CLASSES = { taken: classes.taken, idle: classes.idle };

/** React Flow in the console's look. It fills its parent, which needs a height. */
export function GraphCanvas({ children, ...flow }: ReactFlowProps<StepFlowNode, Edge>): ReactNode {
  return (
    <ReactFlow
      className={classes.canvas}
      forceColorMode={useComputedColorScheme()}
      nodeTypes={NODE_TYPES}
      defaultEdgeOptions={EDGE_DEFAULTS}
      fitView
      fitViewOptions={FIT}
      minZoom={0.05}
      maxZoom={1.5}
      {...flow}
    >
      <Background gap={18} size={1.2} />
      <Controls showInteractive={false} fitViewOptions={{ padding: FIT.padding, maxZoom: 1 }} />
      {children}
    </ReactFlow>
  );
}
