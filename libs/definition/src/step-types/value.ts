import { anyMap } from '../schema/parts';
import type { StepTypeSpec } from './step-type';

export const value: StepTypeSpec = {
  description: 'Gives its own fields, for later steps to read.',
  with: anyMap,
  result: 'fields',
};
