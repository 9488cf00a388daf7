import { isText, joinMarks, marked, markOf, type Mark } from '@veilrun/redaction';
import { isView, type Place } from '../scope/namespaces';
import type { Expression, PathExpression } from '../syntax/tree';
import { absenceMark, readMember, type Key } from '../values/members';
import { dependingOn, isConfigured, NOTHING, type Value } from '../values/value';
import { stateKey, type Evaluate, type Frame } from './frame';
import { lookUpIn, lookUpRoot, type Unrendered } from './lookup';
import { reportMissing } from './missing';
import { renderConfigured } from './nested';

/** With `guarded`, the author has said what happens when there is no value, so that is not reported. */
export function compilePath(
  { segments, start, end }: PathExpression,
  source: string,
  guarded: boolean,
  compileKey: (key: Expression) => Evaluate,
): Evaluate {
  const path = source.slice(start, end);
  const steps = segments.map(({ key }, index) => {
    const before = segments[index - 1];
    const foundEnd = before ? before.end + Number(before.bracketed) : start;
    return { key: typeof key === 'object' ? compileKey(key) : key, foundEnd };
  });

  return (frame) => {
    let place: Place | undefined;
    // All that decided where the path leads, besides the values along it.
    let route: Mark | undefined;
    frame.budget.tick(steps.length);
    for (const step of steps) {
      let key: Key | undefined;
      if (typeof step.key === 'function') {
        const computed = step.key(frame);
        route = joinMarks(route, markOf(computed));
        key = keyOf(computed, frame);
      } else key = step.key;

      const parent = place && !isView(place) && isText(place) ? settle(place, path, frame) : place;
      if (parent) place = key === undefined ? undefined : descend(parent, key, frame);
      else if (key !== undefined) {
        place = lookUpRoot(String(key), frame);
        route = joinMarks(route, taintOn(String(key), frame));
      }
      const absence = parent && !isView(parent) && parent.marks ? joinMarks(route, absenceMark(parent)) : route;
      if (absence && !guarded) frame.missMark = joinMarks(frame.missMark, absence);
      if (place) continue;

      if (!guarded) {
        const name = typeof step.key === 'string' && !route ? step.key : undefined;
        reportMissing({ path, found: source.slice(start, step.foundEnd), name, parent }, frame);
      }
      return marked(null, absence);
    }
    return dependingOn(settle(place ?? NOTHING, path, frame), route);
  };
}

function keyOf({ value }: Value, frame: Frame): Key | undefined {
  if (typeof value === 'string') frame.budget.tick(value.length);
  if (typeof value === 'string' || typeof value === 'number') return value;
  return typeof value === 'bigint' ? String(value) : undefined;
}

function taintOn(name: string, { locals }: Frame): Mark | undefined {
  return locals?.taints.size && !locals.loopVariables.has(name)
    ? locals.taints.get(stateKey('variable', name))
    : undefined;
}

function descend(parent: Place, key: Key, frame: Frame): Place | Unrendered | undefined {
  if (isView(parent)) return lookUpIn(parent, key, frame);
  const found = readMember(parent, key, frame);
  if (found && 'unrendered' in parent) return { ...found, unrendered: true };
  return found && isConfigured(parent) ? { ...found, configured: true } : found;
}

function settle(place: Place, path: string, frame: Frame): Value {
  if (!isView(place)) return 'unrendered' in place ? renderConfigured(place, path, frame) : place;
  const whole = place.bag.whole();
  frame.budget.tick(frame.budget.sizeOf(whole.value));
  if (place.configured) return renderConfigured(whole, path, frame);
  return place.anyCase ? { ...whole, role: 'headers' } : whole;
}
