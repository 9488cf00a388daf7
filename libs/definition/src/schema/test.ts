import type { Json } from '@veilrun/core';
import { z } from 'zod';
import { text } from './parts';

export const OPERATORS = [
  'equals',
  'notEquals',
  'identical',
  'notIdentical',
  'greaterThan',
  'greaterThanOrEqual',
  'lessThan',
  'lessThanOrEqual',
  'contains',
  'notContains',
  'startsWith',
  'endsWith',
  'regex',
  'isEmpty',
  'isNotEmpty',
  'isNull',
  'isNotNull',
  'isTruthy',
] as const;
export type Operator = (typeof OPERATORS)[number];

export type Comparison = { left: Json; operator: Operator; right?: Json; ignoreCase?: boolean };

/** What `when` holds: a Liquid condition, or what Liquid has no words for. */
export type Test = string | boolean | Comparison | { all: Test[] } | { any: Test[] } | { not: Test };

export const testSchema: z.ZodType = z
  .union(
    [
      text.describe('A Liquid condition, such as Steps.Cart.total > 100.'),
      z.boolean(),
      z.strictObject({
        left: z.unknown().describe('A value or a template.'),
        operator: z.enum(OPERATORS),
        right: z.unknown().optional().describe('A value or a template.'),
        ignoreCase: z.boolean().optional().describe('Compares text in any case.'),
      }),
      z.strictObject({ all: z.array(z.lazy(() => testSchema)).describe('Holds when every one does.') }),
      z.strictObject({ any: z.array(z.lazy(() => testSchema)).describe('Holds when at least one does.') }),
      z.strictObject({ not: z.lazy(() => testSchema).describe('Holds when this does not.') }),
    ],
    { error: 'must be a Liquid condition, a comparison (left, operator, right), or a map with all, any or not' },
  )
  .meta({ id: 'test' });
