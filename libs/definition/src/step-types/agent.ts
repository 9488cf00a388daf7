import { z } from 'zod';
import { flag, map, text } from '../schema/parts';
import type { StepTypeSpec } from './step-type';

export const agent: StepTypeSpec = {
  description: 'Runs another agent of the account, as the same user.',
  with: z.strictObject({
    agent: text.describe("The agent's id."),
    input: map.optional().describe('Its input.'),
    wait: flag.optional().describe('With false it runs in the background. true unless given.'),
  }),
  result: {
    description: "That agent's output.",
    properties: { run_id: { type: 'string', description: 'The id of its run, when wait is false.' } },
    additionalProperties: true,
  },
};
