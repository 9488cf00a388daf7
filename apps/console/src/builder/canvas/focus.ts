/** A graph may have hundreds of tab stops, so Enter jumps from a step to its form, and Escape jumps back. */
export const STEP_PANEL = 'step-panel';

export function focusStepPanel(): void {
  // The panel of a step that was just selected is there after this event.
  setTimeout(() => document.getElementById(STEP_PANEL)?.focus());
}

export function focusNode(id: string): void {
  document.querySelector<HTMLElement>(`.react-flow__node[data-id="${CSS.escape(id)}"]`)?.focus();
}
