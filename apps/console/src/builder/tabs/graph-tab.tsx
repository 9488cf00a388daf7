import { ReactFlowProvider } from '@xyflow/react';
import { useState, type ReactNode } from 'react';
import { useBuilder } from '../builder-context';
import classes from '../builder.module.css';
import { DraftCanvas } from '../canvas/draft-canvas';
import { ActivateField, type ActiveField } from '../expressions/active-field';
import { Dock } from '../expressions/dock';
import { Palette } from '../inspector/palette';
import { StepPanel } from '../inspector/step-panel';

/** While `trying`, the side belongs to the Try panel. */
export function GraphTab({ trying }: { trying: boolean }): ReactNode {
  const { step } = useBuilder();
  const [active, setActive] = useState<{ step: string | undefined; field: ActiveField }>();
  const field = active?.step === step?.id ? active?.field : undefined;
  return (
    <ActivateField value={(focused) => setActive({ step: step?.id, field: focused })}>
      <div className={classes.stage}>
        <ReactFlowProvider>
          <DraftCanvas />
        </ReactFlowProvider>
        {step && <Dock key={step.id} step={step} field={field} />}
      </div>
      {step ? <StepPanel key={step.id} step={step} /> : !trying && <Palette />}
    </ActivateField>
  );
}
