import { plain } from '@veilrun/redaction';
import { NAMESPACE_TABLE, undeclaredInput, type Place, type View } from '../scope/namespaces';
import { memberOf, onlyKey, type Key } from '../values/members';
import type { Value } from '../values/value';
import type { Frame } from './frame';

/** Account or node data as it is stored. Its templates are rendered once the path has narrowed it down. */
export interface Unrendered extends Value {
  readonly unrendered: true;
}

const NAMESPACES_BY_LOWER_CASE = new Map([...NAMESPACE_TABLE].map(([name, open]) => [name.toLowerCase(), open]));

function exactKeyIn(view: View, key: string, frame: Frame): Place | Unrendered | undefined {
  if (view.inner) return view.inner.get(key)?.(frame.scope);
  const found = view.bag.get(key);
  if (!found) return undefined;
  if (view.configured) return { value: found.value, marks: found.marks, unrendered: true };
  return view.holdsResults ? { value: found.value, marks: found.marks, role: 'result' } : found;
}

function otherCaseIn(view: View, key: string, frame: Frame): Place | undefined {
  if (frame.exactCase && !view.anyCase) return undefined;
  const name = onlyKey(view.bag.keysLike(key.toLowerCase()));
  return name === undefined ? undefined : exactKeyIn(view, name, frame);
}

function keyIn(view: View, key: string, frame: Frame): Place | undefined {
  return exactKeyIn(view, view.anyCase ? key.toLowerCase() : key, frame) ?? otherCaseIn(view, key, frame);
}

export function lookUpIn(view: View, key: Key, frame: Frame): Place | undefined {
  const found = keyIn(view, String(key), frame);
  if (found || view.optional) return found ?? plain('');
  return key === 'size' ? memberOf(view.bag.whole(), key, frame) : undefined;
}

function inSources(lookUp: typeof otherCaseIn, name: string, frame: Frame): Place | undefined {
  for (const source of frame.sources) {
    const found = lookUp(source, name, frame);
    if (found) return found;
  }
  return undefined;
}

/** Undeclared input comes last, so that a caller cannot stand in for account data or a namespace. */
export function lookUpRoot(name: string, frame: Frame): Place | undefined {
  const local = frame.locals?.get(name);
  if (local) return local;
  const namespace = NAMESPACE_TABLE.get(name);
  if (namespace) return namespace(frame.scope);
  const found = inSources(exactKeyIn, name, frame) ?? inSources(otherCaseIn, name, frame);
  if (found) return found;
  const inOtherCase = frame.exactCase ? undefined : NAMESPACES_BY_LOWER_CASE.get(name.toLowerCase());
  return inOtherCase ? inOtherCase(frame.scope) : keyIn(undeclaredInput(frame.scope), name, frame);
}
