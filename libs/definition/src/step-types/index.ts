import { agent } from './agent';
import { ai } from './ai';
import { code } from './code';
import { condition } from './condition';
import { email } from './email';
import { http } from './http';
import { input } from './input';
import { loop } from './loop';
import { output } from './output';
import { setVariable } from './set-variable';
import { value } from './value';
import { wait } from './wait';

export const STEP_TYPES = {
  input,
  http,
  condition,
  'set-variable': setVariable,
  loop,
  code,
  ai,
  email,
  wait,
  agent,
  value,
  output,
};

export type StepType = keyof typeof STEP_TYPES;
