import { stringifyJson } from '@veilrun/core';
import type { ExpressionParser } from './expression-parser';
import type { Cycle, Expression, LoopHeader } from './tree';

export function parseVariableName(parser: ExpressionParser): string {
  return parser.readQuoted()?.content ?? parser.readName('the name of a variable');
}

export function parseLoopHeader(parser: ExpressionParser): LoopHeader {
  const variable = parser.readName('the name of the loop variable');
  if (!parser.takeWord('in')) parser.fail('Expected "in".');
  parser.skipBlank();
  const start = parser.p;
  const collection = parser.parseOperand();
  let header: LoopHeader = {
    variable,
    collection,
    name: `${variable}-${parser.input.slice(start, parser.p)}`,
    reversed: false,
  };
  for (parser.take(','); !parser.atEnd(); parser.take(',')) {
    if (parser.sees('|')) parser.fail('A loop takes no filters.', 'Put the list and its filters in parentheses.');
    const option = ['reversed', 'limit', 'offset', 'cols'].find((word) => parser.takeWord(word));
    if (!option) parser.fail('Expected limit, offset, cols or reversed.');
    else if (option === 'reversed') header = { ...header, reversed: true };
    else {
      parser.expect(':');
      const continues = option === 'offset' && parser.takeWord('continue');
      header = { ...header, [option]: continues ? 'continue' : parser.parseOperand() };
    }
  }
  return header;
}

export function parseWhen(parser: ExpressionParser): Expression[] {
  const values = parser.parseList();
  while (parser.takeWord('or')) values.push(...parser.parseList());
  // Liquid reads no further than an `and`, which no single value could satisfy.
  if (parser.takeWord('and')) parser.p = parser.N;
  return values;
}

export function parseCycle(parser: ExpressionParser): Pick<Cycle, 'group' | 'values'> {
  const first = parser.parseList();
  if (first.length === 1 && first[0] && parser.take(':')) return { group: first[0], values: parser.parseList() };
  // Cycles with no name share a position when they list the same values.
  const listed = first.map((value) => {
    if (value.type === 'literal') return stringifyJson(value.value);
    return value.type === 'path' ? parser.input.slice(value.start, value.end) : value.type;
  });
  return { group: { type: 'literal', value: listed }, values: first };
}
