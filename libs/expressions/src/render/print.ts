import { marked, markOf, plain, SENSITIVE } from '@veilrun/redaction';
import type { Print } from '../syntax/tree';
import { dependingOn } from '../values/value';
import { compileExpression } from './expression';
import type { Evaluate } from './frame';

/** The value of one placeholder, with `onMissing` and `redact` applied. */
export function compilePrint({ form, value: expression, start, end }: Print, source: string): Evaluate {
  const evaluate = compileExpression(expression, source);
  const redaction = form === 'redact' ? SENSITIVE : undefined;
  return (frame) => {
    frame.at = start;
    frame.missed = false;
    frame.missMark = undefined;
    let value = evaluate(frame);
    if (frame.rendering.context.settings.onMissing === 'keep') {
      value = dependingOn(frame.missed ? plain(source.slice(start, end)) : value, frame.missMark);
    } else if (frame.missed && value.value === null) value = marked('', markOf(value));
    return dependingOn(value, redaction);
  };
}
