import { VeilrunError } from '@veilrun/core';
import type { Fault, TemplateErrorKind } from './fault';

export type FieldPath = readonly (string | number)[];

const EXCERPT_BEFORE = 30;
const EXCERPT_AFTER = 50;

export class TemplateError extends VeilrunError {
  readonly kind: TemplateErrorKind;
  /** The cause alone. `message` adds the place and the fix. */
  readonly reason: string;
  readonly field: FieldPath;
  readonly offset: number;
  /** From 1, within the field's own text. */
  readonly line: number;
  readonly column: number;
  readonly excerpt: string;
  readonly fix: string | undefined;

  constructor(fault: Fault, source: string, field: FieldPath = [], fallbackOffset = 0) {
    const { offset = fallbackOffset, fix, limit } = fault.details;
    const { line, column, excerpt } = locate(source, offset);
    const place = `${field.length ? `In ${field.join('.')}, at` : 'At'} line ${line}, column ${column}: ${excerpt}`;
    super(
      fault.kind === 'LIMIT' ? 'LIMIT_EXCEEDED' : 'BAD_USER_INPUT',
      [fault.message, fix, place].filter(Boolean).join(' '),
      { kind: fault.kind, field: field.join('.'), line, column, excerpt, ...(fix && { fix }), ...(limit && { limit }) },
    );
    this.kind = fault.kind;
    this.reason = fault.message;
    this.field = field;
    this.offset = offset;
    this.line = line;
    this.column = column;
    this.excerpt = excerpt;
    this.fix = fix;
  }
}

function locate(source: string, offset: number): { line: number; column: number; excerpt: string } {
  const lines = source.slice(0, offset).split('\n');
  const before = lines.at(-1) ?? '';
  const [after = ''] = source.slice(offset, offset + EXCERPT_AFTER).split('\n');
  return { line: lines.length, column: before.length + 1, excerpt: (before.slice(-EXCERPT_BEFORE) + after).trim() };
}
