import type { JsonObject } from '@veilrun/core';
import { joinMarks, markOf, plain } from '@veilrun/redaction';
import type { TextOutput } from '../output/text-output';
import { blocksIn, type Block, type Loop, type Statement } from '../syntax/tree';
import { toInteger } from '../values/numbers';
import { NOTHING } from '../values/value';
import { compileExpression } from './expression';
import { stateKey, type Execute, type Frame } from './frame';
import { compileItems, type Items } from './loop-items';

/**
 * How often a loop runs over a sensitive list would show in its output and in whatever it sets, so both are hidden
 * whole, even when it never runs.
 */
export function compileLoop(
  loop: Loop,
  source: string,
  compileBlock: (block: Block, source: string) => Execute,
): Execute {
  const itemsOf = compileItems(loop, source);
  const columnsOf = loop.cols && compileExpression(loop.cols, source);
  const body = compileBlock(loop.body, source);
  const otherwise = compileBlock(loop.otherwise, source);
  const names = [loop.variable, `${loop.type}loop`];
  const header = { ...loop, readsForloop: source.includes('forloop', loop.start) };
  let written: ReadonlySet<string> | undefined;

  return (frame, output) => {
    const { state } = frame;
    const items = itemsOf(frame);
    const columns = columnsOf?.(frame) ?? NOTHING;
    const from = output.position();
    const outer = names.map((name) => [name, state.loopVariables.get(name)] as const);

    if (loop.type === 'for') runFor(header, items, body, frame, output);
    else runTable(loop, items, toInteger(columns.value), body, frame, output);

    for (const [name, value] of outer) {
      if (value) state.loopVariables.set(name, value);
      else state.loopVariables.delete(name);
    }
    const interrupt = items.length ? undefined : otherwise(frame, output);
    const mark = joinMarks(items.mark, markOf(columns));
    if (mark) {
      output.hide(from, mark);
      written ??= new Set(stateWrittenBy(loop));
      frame.budget.tick(written.size);
      for (const key of written) state.taint(key, mark);
    }
    return interrupt;
  };
}

function stateWrittenBy(statement: Statement): string[] {
  const keys = blocksIn(statement).flat().flatMap(stateWrittenBy);
  switch (statement.type) {
    case 'assign':
    case 'capture':
      return [...keys, stateKey('variable', statement.name)];
    case 'increment':
    case 'decrement':
      return [stateKey('counter', statement.name), stateKey('variable', statement.name)];
    case 'for':
    case 'tablerow':
      return [...keys, stateKey('loop', statement.name)];
    case 'cycle':
    case 'ifchanged':
      return [...keys, stateKey(statement.type)];
    default:
      return keys;
  }
}

function progress(index: number, length: number): JsonObject {
  return {
    length,
    index: index + 1,
    index0: index,
    rindex: length - index,
    rindex0: length - index - 1,
    first: index === 0,
    last: index === length - 1,
  };
}

function runFor(
  { variable, name, readsForloop }: Loop & { readsForloop: boolean },
  items: Items,
  body: Execute,
  frame: Frame,
  output: TextOutput,
): void {
  const { loopVariables } = frame.state;
  const parentloop = loopVariables.get('forloop')?.value ?? null;
  for (let index = 0; index < items.length; index++) {
    frame.budget.tick();
    if (readsForloop)
      loopVariables.set('forloop', plain(Object.assign(progress(index, items.length), { name, parentloop })));
    loopVariables.set(variable, items.at(index));
    if (body(frame, output) === 'break') return;
  }
}

function runTable(
  { variable }: Loop,
  items: Items,
  cols: number,
  body: Execute,
  frame: Frame,
  output: TextOutput,
): void {
  const width = cols > 0 ? cols : items.length;
  output.literal('<tr class="row1">\n');
  for (let index = 0; index < items.length; index++) {
    frame.budget.tick();
    const [row, col] = [Math.floor(index / width) + 1, (index % width) + 1];
    const cell = { row, col, col0: col - 1, col_first: col === 1, col_last: col === width };
    frame.state.loopVariables
      .set('tablerowloop', plain({ ...progress(index, items.length), ...cell }))
      .set(variable, items.at(index));
    if (col === 1 && row > 1) output.literal(`</tr>\n<tr class="row${row}">`);
    output.literal(`<td class="col${col}">`);
    const interrupt = body(frame, output);
    output.literal('</td>');
    if (interrupt === 'break') break;
  }
  output.literal('</tr>\n');
}
