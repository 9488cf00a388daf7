import { toText } from '@veilrun/core';
import { resultOf } from '../../importing/templates';
import { isOn, parsedIfJson, type NodeType } from './node-type';

const PASS = { index: '{{ Loop.index }}', input: '{{ Loop.item }}' };

export const loop: NodeType = {
  operations: ['forEach'],
  convert({ key, params, expressions, own }) {
    const { importer } = params;
    const continues = isOn(params.get('continueOnError'));
    const [call, failure] = [importer.freeKey(`${key}-item`), importer.freeKey(`${key}-failure`)];
    const input = Object.fromEntries([[toText(expressions.param(params, 'inputKey') ?? 'item'), PASS.input]]);
    const calling = importer.from(params.path, {
      name: call,
      type: 'agent',
      with: importer.from(
        params.path,
        { agent: expressions.param(params, 'habitId'), input },
        { agent: params.at('habitId') },
      ),
      result: { ...PASS, output: `{{ ${resultOf(call)} }}` },
      onError: continues ? 'continue' : undefined,
    });
    const failing = {
      name: failure,
      type: 'value',
      with: { ...PASS, output: null, error: `{{ ${resultOf(call)}.error.message }}` },
    };
    const items = parsedIfJson(params.get('items'));
    const count = (filter: string): string => `{{ ${own}.results${filter} | size }}`;
    return {
      step: {
        type: 'loop',
        with: importer.from(params.path, {
          items: items === undefined ? undefined : expressions.all(items, params.at('items')),
        }),
        steps: continues ? [calling, failing] : [calling],
        edges: continues ? [{ from: call, to: failure, when: `${resultOf(call)}.error` }] : undefined,
      },
      result: {
        totalItems: count(''),
        successCount: count(continues ? " | reject: 'error'" : ''),
        errorCount: continues ? count(" | where: 'error'") : 0,
        results: `{{ ${own}.results }}`,
      },
      mainValue: `{{ ${own}.results }}`,
    };
  },
};
