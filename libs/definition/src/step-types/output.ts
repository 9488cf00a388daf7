import { z } from 'zod';
import type { StepTypeSpec } from './step-type';

export const output: StepTypeSpec = {
  description: "Adds its fields to the run's output, and ends its path.",
  with: z.looseObject({ message: z.unknown().optional().describe('The chat reply.') }),
  result: 'fields',
};
