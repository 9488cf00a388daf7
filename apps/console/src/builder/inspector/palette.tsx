import { Button, Menu, Text, Title } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { STEP_KINDS, stepKind } from '../../graph/step-kinds';
import { useBuilder } from '../builder-context';
import classes from '../builder.module.css';
import { useStepActions } from '../canvas/use-step-actions';

/** The kind of data that a step dragged from the palette carries. */
export const DRAGGED_STEP = 'application/x-veilrun-step';

/** Every type that the server knows, with its description. `input` is rarely needed, so it comes last. */
function useStepTypes(): { type: string; description: string | undefined }[] {
  const { steps } = useBuilder().schema;
  const order = new Set(
    [...Object.keys(STEP_KINDS), ...steps.keys()].filter((type) => type !== 'input' && steps.has(type)),
  );
  return [...order, 'input'].map((type) => ({ type, description: steps.get(type)?.properties?.type?.description }));
}

export function Palette(): ReactNode {
  const { add } = useStepActions();
  return (
    <section aria-label="Palette" className={classes.panel}>
      <div className={classes.panelBody}>
        <Title order={2}>Add a step</Title>
        <Text c="dimmed" size="xs" mt={2} mb="sm">
          Click to add it to the end of the path, or drag it onto the graph.
        </Text>
        {useStepTypes().map(({ type, description }) => {
          const { icon: KindIcon, label } = stepKind(type);
          return (
            <button
              key={type}
              type="button"
              className={classes.offer}
              draggable
              onDragStart={(event) => event.dataTransfer.setData(DRAGGED_STEP, type)}
              onClick={() => add(type)}
            >
              <span className={classes.kind}>
                <KindIcon size={18} stroke={1.75} aria-hidden />
              </span>
              <span>
                <strong>{label}</strong> <small>{description}</small>
              </span>
            </button>
          );
        })}
      </div>
    </section>
  );
}

export function AddStepMenu(): ReactNode {
  const { step } = useBuilder();
  const { add } = useStepActions();
  return (
    <Menu position="bottom-start" portalProps={{ target: '#content' }} floatingStrategy="fixed">
      <Menu.Target>
        <Button variant="default" size="xs" leftSection={<IconPlus size={15} />}>
          Add step
        </Button>
      </Menu.Target>
      <Menu.Dropdown w={220}>
        {step && (
          <Menu.Label>
            <Text span inherit truncate display="block">
              {step.type === 'output' ? 'Before' : 'After'} {step.name}
            </Text>
          </Menu.Label>
        )}
        {useStepTypes().map(({ type }) => {
          const { icon: KindIcon, label } = stepKind(type);
          return (
            <Menu.Item key={type} leftSection={<KindIcon size={16} stroke={1.75} />} onClick={() => add(type)}>
              {label}
            </Menu.Item>
          );
        })}
      </Menu.Dropdown>
    </Menu>
  );
}
