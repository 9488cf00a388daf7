import { Button, Stack } from '@mantine/core';
import { IconFileAlert, IconTransform } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { useAction } from '../../api/hooks';
import { Empty, ErrorAlert } from '../../ui/states';
import { useBuilder } from '../builder-context';
import classes from '../builder.module.css';
import type { Parsed } from '../document/parse';
import { convert, rewrite } from '../draft/rewrites';

/** Stands in for the graph and the forms while the draft is not in a shape that they can edit. */
export function Obstacle({ obstacle }: { obstacle: NonNullable<Parsed['obstacle']> }): ReactNode {
  const { session, draft, showInYaml } = useBuilder();
  const conversion = useAction(() => rewrite(session, (source) => convert(source, `${session.id}.yaml`)));
  return (
    <div className={classes.sheet}>
      {obstacle.kind === 'broken' ? (
        <Empty
          icon={IconFileAlert}
          tone="bad"
          title="The YAML cannot be read"
          action={
            <Button variant="default" onClick={() => showInYaml(draft.document.errors[0]?.pos[0] ?? 0)}>
              Show the place
            </Button>
          }
        >
          {obstacle.message}
        </Empty>
      ) : (
        <Stack>
          <ErrorAlert error={conversion.error} />
          <Empty
            icon={IconTransform}
            title={`This agent is written ${obstacle.format}`}
            action={
              <Button loading={conversion.isPending} onClick={() => conversion.mutate()}>
                Convert to Veilrun's YAML
              </Button>
            }
          >
            You can try, publish and edit it as text as it is. The graph and the forms need it converted, which leaves
            out its comments and can be undone.
          </Empty>
        </Stack>
      )}
    </div>
  );
}
