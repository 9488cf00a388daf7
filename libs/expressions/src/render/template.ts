import { LRUCache } from 'lru-cache';
import { Fault } from '../errors/fault';
import { JsonOutput } from '../output/json-output';
import type { TextOutput } from '../output/text-output';
import { UrlOutput } from '../output/url-output';
import { parseTemplate } from '../syntax/parse';
import type { Evaluate, Frame } from './frame';
import { compilePrint } from './print';
import { compileBlock } from './statements';

export type TemplateMode = 'value' | 'url' | 'json';

const OUTPUTS: Readonly<Record<TemplateMode, (frame: Frame) => TextOutput>> = {
  value: (frame) => frame.newOutput(),
  url: ({ budget }) => new UrlOutput(budget),
  json: ({ budget }) => new JsonOutput(budget),
};

/** Throws the first fault in the source. */
export function compileTemplate(source: string, mode: TemplateMode): Evaluate {
  const { tree, faults, placeholders } = parseTemplate(source);
  if (faults[0]) throw faults[0];
  const newOutput = OUTPUTS[mode];
  const [first] = tree;

  if (
    tree.length === 1 &&
    placeholders.length === 1 &&
    first?.type === 'print' &&
    first.form !== 'echo' &&
    mode !== 'url'
  ) {
    const evaluate = compilePrint(first, source);
    if (mode === 'value') return evaluate;
    return (frame) => {
      const value = evaluate(frame);
      if (typeof value.value !== 'string') return value;
      const output = newOutput(frame);
      output.value(value);
      return output.finish();
    };
  }

  const execute = compileBlock(tree, source);
  return (frame) => {
    const output = newOutput(frame);
    execute(frame, output);
    return output.finish();
  };
}

/** Parsing cannot be interrupted, and this much takes well under the time limit. */
const MAX_NESTED_LENGTH = 256 * 1024;

const nestedTemplates = new LRUCache<string, Evaluate>({
  max: 2000,
  maxSize: 4 * MAX_NESTED_LENGTH,
  sizeCalculation: (_, source) => source.length,
  memoMethod: (source) => compileTemplate(source, 'value'),
});

/** For templates that are values, and so are met only at run time. */
export function compileNested(source: string): Evaluate {
  if (source.length <= MAX_NESTED_LENGTH) return nestedTemplates.memo(source);
  throw new Fault('LIMIT', `A value that is itself a template passed the limit of ${MAX_NESTED_LENGTH} characters.`);
}
