import { parseJson, type Json } from '@veilrun/core';
import type { Operator, Stretch, Test } from '@veilrun/definition';

const TOKEN =
  /\s*(\{\{[^{}]*\}\}|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|-?\d+(?:\.\d+)?(?![\w.])|[=!]==?|[<>]=?|&&|\|\||[\w$.]+|\S)/gy;
const COMPARISONS: ReadonlyMap<string, Operator> = new Map([
  ['===', 'identical'],
  ['!==', 'notIdentical'],
  ['==', 'equals'],
  ['!=', 'notEquals'],
  ['<', 'lessThan'],
  ['<=', 'lessThanOrEqual'],
  ['>', 'greaterThan'],
  ['>=', 'greaterThanOrEqual'],
]);
const CONSTANTS: ReadonlyMap<string, Json> = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
  ['undefined', null],
]);
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };
const MOST_NESTING = 30;

interface Token extends Stretch {
  readonly text: string;
}

type Term = { readonly value: Json } | { readonly test: Test };

/** `feature` names what the condition has that a comparison of values does not. */
export class UnreadableCondition extends Error {
  constructor(
    readonly feature: string,
    readonly within: Stretch,
  ) {
    super(feature);
  }
}

function asTest(term: Term): Test {
  return 'test' in term ? term.test : { left: term.value, operator: 'isTruthy' };
}

function unescape(quoted: string): string {
  return quoted
    .slice(1, -1)
    .replace(/\\(?:u([\da-f]{4})|(.))/gi, (_all, code?: string, character: string = '') =>
      code ? String.fromCharCode(parseInt(code, 16)) : (ESCAPES[character] ?? character),
    );
}

/** Reads a JavaScript-like edge condition as comparisons. A value never becomes part of the text that is read. */
export function parseCondition(source: string, translate: (text: string, within: Stretch) => string): Test {
  const tokens = [...source.matchAll(TOKEN)].map(({ 0: spaced, 1: text = '', index }): Token => {
    const end = index + spaced.length;
    return { text, start: end - text.length, end };
  });
  let at = 0;
  const accept = (text: string): boolean => tokens[at]?.text === text && ++at > 0;
  const refuse = (feature?: string): never => {
    const token = tokens[at];
    throw new UnreadableCondition(
      feature ?? (token ? `${token.text} in a condition` : 'a condition that ends too early'),
      token ?? { start: 0, end: source.length },
    );
  };

  const joined = (operator: string, next: () => Term, join: (tests: Test[]) => Test): Term => {
    const first = next();
    const terms = [first];
    while (accept(operator)) terms.push(next());
    return terms.length > 1 ? { test: join(terms.map(asTest)) } : first;
  };
  const either = (depth: number): Term =>
    joined(
      '||',
      () =>
        joined(
          '&&',
          () => comparison(depth),
          (all) => ({ all }),
        ),
      (any) => ({ any }),
    );

  const comparison = (depth: number): Term => {
    const left = operand(depth);
    const operator = COMPARISONS.get(tokens[at]?.text ?? '');
    if (!operator) return left;
    at++;
    const right = operand(depth);
    return 'value' in left && 'value' in right
      ? { test: { left: left.value, operator, right: right.value } }
      : refuse('a comparison of the outcome of another test');
  };

  const operand = (depth: number): Term => {
    if (depth > MOST_NESTING) refuse(`a condition nested more than ${MOST_NESTING} deep`);
    if (accept('!')) return { test: { not: asTest(operand(depth + 1)) } };
    if (accept('(')) {
      const inner = either(depth + 1);
      return accept(')') ? inner : refuse();
    }
    const value = valueOf(tokens[at] ?? refuse());
    at++;
    return { value };
  };

  const valueOf = ({ text, start, end }: Token): Json => {
    if (text.startsWith('{{')) return translate(text, { start, end });
    if (text.length > 1 && /^['"]/.test(text)) {
      const translated = translate(unescape(text), { start: start + 1, end: end - 1 });
      // A placeholder in quotes is text, whatever its value.
      return translated.replace(/^\{\{ ([^{}]*) \}\}$/, "{{ $1 | append: '' }}");
    }
    if (/^-?\d+(?:\.\d+)?$/.test(text)) return parseJson(text.replace(/^(-?)0+(?=\d)/, '$1'));
    return CONSTANTS.has(text) ? (CONSTANTS.get(text) ?? null) : refuse();
  };

  const whole = either(0);
  return at < tokens.length ? refuse() : asTest(whole);
}
