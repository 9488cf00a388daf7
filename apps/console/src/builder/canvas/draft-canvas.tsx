import { Button, Group, Select } from '@mantine/core';
import { useReducedMotion } from '@mantine/hooks';
import { IconHierarchy2, IconSearch } from '@tabler/icons-react';
import { MiniMap, Panel, useReactFlow, type Connection, type EdgeChange, type NodeChange } from '@xyflow/react';
import { useEffect, useEffectEvent, useRef, useState, type DragEvent, type KeyboardEvent, type ReactNode } from 'react';
import { GraphCanvas } from '../../graph/graph-canvas';
import { STEP_SIZE } from '../../graph/layout';
import type { StepFlowNode } from '../../graph/step-node';
import { notifyFailure } from '../../ui/notify';
import { useBuilder } from '../builder-context';
import classes from '../builder.module.css';
import type { Step } from '../document/parse';
import { connect, connectionFault, disconnect, forgetPositions, place, type Point } from '../document/step-edits';
import { AddStepMenu, DRAGGED_STEP } from '../inspector/palette';
import { focusStepPanel } from './focus';
import { usePicture } from './use-picture';
import { useStepActions } from './use-step-actions';

/** From this many steps on, the graph opens at its start, and has a search and a map. */
const LARGE = 13;
const AT_REST = new Map<string, Point>();

/** Needs a ReactFlowProvider above it. */
export function DraftCanvas(): ReactNode {
  const { draft, step, selection, select, edit } = useBuilder();
  const { add, remove } = useStepActions();
  const flow = useReactFlow();
  const frame = useRef<HTMLDivElement>(null);
  /** Until the builder pans, zooms or drags, a small graph is kept in view as a whole. */
  const steered = useRef(false);
  const duration = useReducedMotion() ? 0 : 200;
  const [dragged, setDragged] = useState(AT_REST);
  const { nodes, edges } = usePicture(dragged);
  const stepOf = (id: string): Step | undefined => draft.steps.find((each) => each.id === id);
  const isLarge = nodes.length >= LARGE;
  const [firstView] = useState(() => ({
    padding: '48px' as const,
    maxZoom: 1,
    minZoom: 0.5,
    nodes: isLarge ? (step ? [step] : draft.steps.slice(0, 5)).map(({ id }) => ({ id })) : undefined,
  }));

  const reveal = useEffectEvent((id: string) => {
    const view = frame.current?.getBoundingClientRect();
    const showsAll = !isLarge && !steered.current;
    const { x, y, width, height } = flow.getNodesBounds(showsAll ? nodes.map((node) => node.id) : [id]);
    const [start, end] = [
      flow.flowToScreenPosition({ x, y }),
      flow.flowToScreenPosition({ x: x + width, y: y + (showsAll ? height : STEP_SIZE.height) }),
    ];
    if (
      !view ||
      dragged.size > 0 ||
      (start.x >= view.left && start.y >= view.top && end.x <= view.right && end.y <= view.bottom)
    )
      return;
    if (!showsAll)
      void flow.setCenter(x + width / 2, y + Math.min(height, view.height) / 2, {
        zoom: Math.max(flow.getZoom(), 0.8),
        duration,
      });
    else void flow.fitView({ padding: '48px', maxZoom: flow.getZoom(), duration });
  });
  useEffect(() => {
    // React Flow learns of a new step, and of its own new size, a moment after this render.
    const timer = setTimeout(() => step?.id && reveal(step.id), 60);
    return () => clearTimeout(timer);
  }, [step?.id]);

  function onNodesChange(changes: Iterable<NodeChange<StepFlowNode>>): void {
    for (const change of changes) {
      if (change.type === 'select' && change.selected) select({ step: change.id });
      if (change.type !== 'position' || !change.position) continue;
      const { id, position, dragging } = change;
      const moved = stepOf(id);
      setDragged(dragging ? new Map([[id, position]]) : AT_REST);
      if (moved && !dragging) edit((editor) => place(editor, moved.path, position), `move ${id}`);
    }
  }

  function onEdgesChange(changes: Iterable<EdgeChange>): void {
    for (const change of changes) {
      const link = change.type === 'select' && change.selected && draft.links.find(({ id }) => id === change.id);
      if (link) select({ step: link.from.id, link: link.id });
    }
  }

  function onConnect({ source, target }: Connection): void {
    const [from, to] = [stepOf(source), stepOf(target)];
    if (!from || !to) return;
    const fault = connectionFault(draft, from, to);
    if (fault) notifyFailure(new Error(fault));
    else edit((editor) => connect(editor, from, to));
  }

  function onKeyDown({ key, target }: KeyboardEvent): void {
    if ((target as Element).closest('input, button, [role=menu]')) return;
    const focused = stepOf((target as Element).closest<HTMLElement>('.react-flow__node')?.dataset.id ?? '');
    if (key === 'Enter' && focused) focusStepPanel();
    if (key === 'Escape') select(undefined);
    if (key !== 'Delete' && key !== 'Backspace') return;
    const link = draft.links.find(({ id }) => id === selection?.link);
    const doomed = focused ?? step;
    frame.current?.focus();
    if (link && !focused) {
      edit((editor) => disconnect(editor, link));
      select(undefined);
    } else if (doomed) remove(doomed);
  }

  function onDrop(event: DragEvent): void {
    const type = event.dataTransfer.getData(DRAGGED_STEP);
    if (!type) return;
    event.preventDefault();
    const { x, y } = flow.screenToFlowPosition({ x: event.clientX, y: event.clientY });
    add(type, { x: x - STEP_SIZE.width / 2, y: y - STEP_SIZE.height / 2 });
  }

  function tidy(): void {
    edit(forgetPositions);
    steered.current = isLarge;
    setTimeout(() => void flow.fitView({ padding: '48px', maxZoom: 1 }), 60);
  }

  return (
    <div
      ref={frame}
      tabIndex={-1}
      className={classes.canvas}
      onKeyDown={onKeyDown}
      onDragOver={(event) => event.dataTransfer.types.includes(DRAGGED_STEP) && event.preventDefault()}
      onDrop={onDrop}
    >
      <GraphCanvas
        aria-label="Graph"
        nodes={nodes}
        edges={edges}
        fitViewOptions={firstView}
        onNodesChange={onNodesChange}
        onEdgesChange={onEdgesChange}
        onConnect={onConnect}
        onMove={(event) => void (steered.current ||= Boolean(event))}
        onNodeDragStart={() => void (steered.current = true)}
        onPaneClick={() => select(undefined)}
        deleteKeyCode={null}
        selectionKeyCode={null}
        multiSelectionKeyCode={null}
        selectNodesOnDrag={false}
        edgesFocusable={false}
        connectionRadius={48}
        panOnScroll
      >
        <Panel position="top-left">
          <Group gap={6}>
            <AddStepMenu />
            <Button variant="default" size="xs" leftSection={<IconHierarchy2 size={15} />} onClick={tidy}>
              Tidy up
            </Button>
            {isLarge && (
              <Select
                size="xs"
                aria-label="Find a step"
                placeholder="Find a step"
                leftSection={<IconSearch size={14} />}
                searchable
                selectFirstOptionOnChange
                limit={30}
                nothingFoundMessage="No step has that name"
                comboboxProps={{ withinPortal: false }}
                data={draft.steps.map(({ id, name }) => ({ value: id, label: name }))}
                value={null}
                data-own-undo
                onChange={(id) => id && select({ step: id })}
              />
            )}
          </Group>
        </Panel>
        {isLarge && <MiniMap pannable className={classes.map} style={{ width: 120, height: 150 }} />}
      </GraphCanvas>
    </div>
  );
}
