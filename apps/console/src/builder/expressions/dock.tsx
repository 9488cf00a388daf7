import { useMemo, type ReactNode } from 'react';
import { notify } from '../../ui/notify';
import { useBuilder } from '../builder-context';
import type { Step } from '../document/parse';
import { insertExpression, type ActiveField } from './active-field';
import { DataTree } from './data-picker';
import classes from './dock.module.css';
import { Preview } from './preview';
import { samplesFor } from './samples';

/** Under the graph: the data that a step can read, and what its fields make of it. */
export function Dock({ step, field }: { step: Step; field: ActiveField | undefined }): ReactNode {
  const { draft, trial } = useBuilder();
  const samples = useMemo(() => samplesFor(draft, trial, step), [draft, trial, step]);
  const version = JSON.stringify([
    trial.runId,
    trial.running,
    draft.links.map(({ from, to }) => from.id + to.id),
    Object.keys(samples.Variables),
  ]);
  const active = field?.view.dom.isConnected ? field : undefined;
  return (
    <section aria-label="Data and preview" className={classes.dock}>
      <div className={classes.column}>
        <h2>Data in reach</h2>
        <div className={classes.scroll}>
          <DataTree
            reach={{ source: draft.text, step: step.name, samples }}
            version={version}
            path={[]}
            onPick={(expression) =>
              field?.view.dom.isConnected
                ? insertExpression(field, expression)
                : notify('Click a field first, and then the data to put in it.')
            }
          />
        </div>
      </div>
      <Preview step={step} field={active} samples={samples} />
    </section>
  );
}
