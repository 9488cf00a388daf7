import { z } from 'zod';
import type { StepTypeSpec } from './step-type';

export const input: StepTypeSpec = { description: "Gives the run's input.", with: z.strictObject({}), result: 'input' };
