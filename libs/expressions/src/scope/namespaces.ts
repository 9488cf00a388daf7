import { plain, type Tracked } from '@veilrun/redaction';
import type { Value } from '../values/value';
import { EMPTY_BAG, lazyBag, type Bag } from './bag';
import type { Scope } from './scope';

/** A namespace or a source of bare names, read one key at a time. */
export interface View {
  readonly bag: Bag;
  /** Account or node data: its text is a template, and a URL takes it as it is. */
  readonly configured?: boolean;
  readonly holdsResults?: boolean;
  readonly anyCase?: boolean;
  /** A key that it lacks reads as `""` in every `onMissing` mode. */
  readonly optional?: boolean;
  /** Its keys came from the caller, so they may be sensitive themselves. */
  readonly callerKeys?: boolean;
  /** The members that are namespaces in turn. */
  readonly inner?: ReadonlyMap<string, Opener>;
}

export type Place = View | Value;
type Opener = (scope: Scope) => Place | undefined;

export function isView(place: Place): place is View {
  return 'bag' in place;
}

/** The keys of the run's metadata, by the names that `habits.context` has for them. */
export const HABITS_CONTEXT: ReadonlyMap<string, string> = new Map([
  ['workflowId', 'agentId'],
  ['workflowName', 'agentName'],
  ['executionId', 'executionId'],
  ['timestamp', 'startedAt'],
  ['startTime', 'startedAt'],
  ['nodeId', 'stepId'],
]);

const IDENTITY = ['id', 'name', 'email', 'roles', 'groups'];

const HELPER_VALUES = lazyBag(
  () => ['currentDateTime'],
  (key) => (key === 'currentDateTime' ? plain(new Date().toISOString()) : undefined),
);

const input = ({ input: bag = EMPTY_BAG }: Scope): View => ({ bag, callerKeys: true });
const account = ({ account: bag = EMPTY_BAG }: Scope): View => ({ bag, configured: true });
const headers = ({ headers: bag = EMPTY_BAG }: Scope): View => ({ bag, anyCase: true, callerKeys: true });
const helpers: Opener = ({ confined }) => (confined ? undefined : { bag: HELPER_VALUES });

function user({ user: identity = EMPTY_BAG, userData = EMPTY_BAG }: Scope): View {
  // User data never stands in for the identity, in any spelling.
  const isExtra = (key: string): boolean => !IDENTITY.includes(key.toLowerCase());
  const keys = (): Set<string> => new Set([...identity.keys(), ...[...userData.keys()].filter(isExtra)]);
  return { bag: lazyBag(keys, (key) => identity.get(key) ?? (isExtra(key) ? userData.get(key) : undefined)) };
}

const HABITS = new Map<string, Opener>([
  ['input', input],
  ['header', (scope) => ({ ...headers(scope), optional: true })],
  ['env', (scope) => ({ ...account(scope), optional: true })],
  [
    'context',
    ({ execution }) => ({
      bag: lazyBag(
        () => HABITS_CONTEXT.keys(),
        (key) => execution?.get(HABITS_CONTEXT.get(key) ?? ''),
      ),
    }),
  ],
  ['function', helpers],
]);

function habits(scope: Scope): View {
  const whole = (key: string): Tracked | undefined => {
    const place = HABITS.get(key)?.(scope);
    return place && isView(place) ? place.bag.whole() : place;
  };
  return { bag: lazyBag(() => HABITS.keys(), whole), inner: HABITS };
}

export const NAMESPACE_TABLE: ReadonlyMap<string, Opener> = new Map<string, Opener>([
  ['Variables', ({ variables = EMPTY_BAG }) => ({ bag: variables })],
  ['Steps', ({ steps = EMPTY_BAG }) => ({ bag: steps, holdsResults: true })],
  ['Inputs', ({ inputs = EMPTY_BAG }) => ({ bag: inputs, holdsResults: true })],
  ['Execution', ({ execution = EMPTY_BAG }) => ({ bag: execution })],
  ['User', user],
  ['Helpers', helpers],
  ['InputSchema', ({ inputSchema = EMPTY_BAG }) => ({ bag: inputSchema })],
  ['PromptVariables', ({ promptVariables = EMPTY_BAG }) => ({ bag: promptVariables })],
  ['Loop', ({ loop = EMPTY_BAG }) => ({ bag: loop })],
  ['Account', account],
  ['env', account],
  ['user_data', ({ userData = EMPTY_BAG }) => ({ bag: userData })],
  ['input', input],
  ['trigger', input],
  ['headers', headers],
  ['previous_action', ({ previousAction }) => previousAction && { ...previousAction, role: 'result' }],
  ['habits', habits],
]);

/** The sources of bare names, highest precedence first. Undeclared input is not among them. */
export function sourcesOf({ node, action, declared, userData, account }: Scope): View[] {
  const sources: View[] = [];
  if (node) sources.push({ bag: node, configured: true });
  if (action) sources.push({ bag: action, holdsResults: true });
  if (declared) sources.push({ bag: declared });
  if (userData) sources.push({ bag: userData });
  if (account) sources.push({ bag: account, configured: true });
  return sources;
}

export const undeclaredInput = input;

/** What a value under `expand` may read: declared input that is not sensitive, and the signed-in identity. */
export function confine({ declared = EMPTY_BAG, user: identity = EMPTY_BAG, ...scope }: Scope): Scope {
  const harmless = (bag: Bag = EMPTY_BAG): Bag => {
    const get = (key: string): Tracked | undefined => {
      const value = declared.get(key);
      const own = value && !value.marks ? bag.get(key) : undefined;
      return own?.marks ? undefined : own;
    };
    return lazyBag(() => [...declared.keys()].filter(get), get);
  };
  return {
    confined: true,
    user: identity,
    declared: harmless(declared),
    variables: harmless(scope.variables),
    inputSchema: harmless(scope.inputSchema),
    input: harmless(scope.input),
  };
}
