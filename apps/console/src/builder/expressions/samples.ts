import type { Json, JsonObject } from '@veilrun/core';
import type { Parsed, Step } from '../document/parse';
import { listOf, mapOf, textOf, valueAt } from '../document/paths';
import type { Trial } from '../trial/use-trial';

/** What names stand for while building: the last try's record, and before a try the variables' defaults. */
export interface Samples {
  input: JsonObject;
  Variables: JsonObject;
  Steps: JsonObject;
  /** The names that upstream steps give under `outputs`. */
  outputs: JsonObject;
  Loop?: JsonObject;
}

function upstreamOf({ links }: Parsed, step: Step): Step[] {
  const reached = new Set([step]);
  for (const later of reached) {
    if (later.loop) reached.add(later.loop);
    for (const { from, to } of links) if (to === later) reached.add(from);
  }
  return [...reached].slice(1).reverse();
}

export function samplesFor(draft: Parsed, { input, outcomes }: Trial, step: Step | undefined): Samples {
  const upstream = (step ? upstreamOf(draft, step) : []).flatMap((earlier) => {
    const outcome = outcomes.get(earlier.key);
    return outcome && outcome.status !== 'SKIPPED' ? [{ ...earlier, output: outcome.output ?? null }] : [];
  });
  const setters = upstream.filter(({ type }) => type === 'set-variable').map(({ output }) => mapOf(output));
  const variables = Object.entries(mapOf(draft.value.variables)).map(([name, declared]): [string, Json] => {
    const { sensitive, type, default: fallback } = mapOf(declared);
    const value = setters.findLast((set) => textOf(set.name) === name)?.value ?? valueAt(input, [name]) ?? fallback;
    return [name, sensitive === true || type === 'password' ? '<FILTERED>' : (value ?? '')];
  });
  const outputs = upstream.flatMap(({ written, output }) =>
    Object.keys(mapOf(written.outputs)).map((name): [string, Json] => [name, valueAt(output, [name]) ?? null]),
  );
  const [item] = listOf(valueAt(step?.loop && outcomes.get(step.loop.key)?.input, ['items']));
  return {
    input: mapOf(input),
    Variables: Object.fromEntries(variables),
    Steps: Object.fromEntries(upstream.map(({ key, output }) => [key, output])),
    outputs: Object.fromEntries(outputs),
    ...(step?.loop && { Loop: { item: item ?? null, index: 0 } }),
  };
}
