import type { JsonObject } from '@veilrun/core';
import { notify, notifyFailure } from '../../ui/notify';
import { useBuilder } from '../builder-context';
import { stepKey, type Step } from '../document/parse';
import { addStep, dropStep, freeStepName, newStep, removeStep, type Point } from '../document/step-edits';

interface StepActions {
  /** Next to the selected step, at the end of the path, or unconnected at `point`. */
  add(type: string, point?: Point): void;
  duplicate(step: Step): void;
  remove(step: Step): void;
}

export function useStepActions(): StepActions {
  const { draft, step: selected, edit, select } = useBuilder();

  function insert(step: JsonObject & { name: string }, anchor: Step | undefined, point?: Point): void {
    edit((editor) => (point ? dropStep(editor, step, point) : addStep(editor, step, anchor)));
    select({ step: stepKey(step.name) });
  }

  return {
    add: (type, point) => insert(newStep(draft, type), selected ?? draft.steps.findLast(({ loop }) => !loop), point),
    duplicate: (step) => insert({ ...step.written, name: freeStepName(draft, step.name) }, step),
    remove(step) {
      if (step.loop && !draft.steps.some((other) => other !== step && other.loop === step.loop))
        return notifyFailure(new Error('A loop needs a step. Add another one first, or delete the loop.'));
      edit((editor) => removeStep(editor, step));
      select(undefined);
      notify(`${step.name} is deleted. Undo brings it back.`);
    },
  };
}
