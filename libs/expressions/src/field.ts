import { isJsonObject, stringifyJson, type Json } from '@veilrun/core';
import { listOf, objectOf, plain, type Tracked } from '@veilrun/redaction';
import { Fault } from './errors/fault';
import { TemplateError, type FieldPath } from './errors/template-error';
import { compileExpression } from './render/expression';
import { Frame, type Evaluate, type Rendering } from './render/frame';
import { compileNested, compileTemplate, type TemplateMode } from './render/template';
import type { Condition, Field, RenderContext } from './scope/scope';
import { parseCondition } from './syntax/parse';
import { mayBeTemplate } from './syntax/tree';
import { Budget } from './values/budget';
import { trackedTextOf } from './values/text';
import { isTruthy } from './values/value';

/** `url` and `json` apply to a string at that very path. `literal` also covers all that is below it. */
export type FieldMode = TemplateMode | 'literal';
export type ModeAt = (path: (string | number)[]) => FieldMode | undefined;

type Render = (rendering: Rendering) => Tracked;

/** Parses every string and key in `source`. Throws a `TemplateError` for the first that is faulty. */
export function compileField(source: Json, modeAt: ModeAt = () => undefined): Field {
  const render = compileJson(source, [], modeAt) ?? constant(source, []);
  return { render: (context) => render(begin(context)) };
}

export function compileCondition(source: string): Condition {
  const { tree, faults } = parseCondition(source);
  if (faults[0]) throw new TemplateError(faults[0], source);
  const evaluate = compileExpression(tree, source, true);
  const test = located((frame) => plain(isTruthy(evaluate(frame).value)), source, [], false);
  return { holds: (context) => test(begin(context)).value === true };
}

function begin(context: RenderContext): Rendering {
  return { context, budget: new Budget(context.limits), compile: compileNested };
}

/** Undefined when there is no template anywhere in `source`. */
function compileJson(source: Json, path: (string | number)[], modeAt: ModeAt): Render | undefined {
  const mode = modeAt(path) ?? 'value';
  if (mode === 'literal') return undefined;
  if (typeof source === 'string') return compileText(source, path, mode);
  if (Array.isArray(source)) {
    const compiled = source.map((item, index) => compileJson(item, [...path, index], modeAt));
    if (!compiled.some(Boolean)) return undefined;
    const items = source.map((item, index) => compiled[index] ?? constant(item, [...path, index]));
    return (rendering) => listOf(items.map((item) => item(rendering)));
  }
  if (!isJsonObject(source)) return undefined;
  const compiled = Object.entries(source).map(([key, item]) => {
    const inner = [...path, key];
    return { key, item, inner, renderKey: compileText(key, inner, 'value'), render: compileJson(item, inner, modeAt) };
  });
  if (!compiled.some(({ renderKey, render }) => renderKey ?? render)) return undefined;
  const entries = compiled.map(({ key, item, inner, renderKey, render }) => ({
    key,
    renderKey,
    render: render ?? constant(item, inner),
  }));
  return (rendering) =>
    objectOf(
      entries.map(({ key, renderKey, render }) => [
        renderKey ? trackedTextOf(renderKey(rendering), rendering.budget) : key,
        render(rendering),
      ]),
    );
}

function compileText(source: string, path: FieldPath, mode: TemplateMode): Render | undefined {
  if (!mayBeTemplate(source)) return undefined;
  try {
    return located(compileTemplate(source, mode), source, path, mode === 'url');
  } catch (error) {
    throw error instanceof Fault ? new TemplateError(error, source, path) : error;
  }
}

function constant(value: Json, path: FieldPath): Render {
  const tracked = plain(value);
  const bytes = Buffer.byteLength(typeof value === 'string' ? value : stringifyJson(value));
  return ({ budget }) => {
    try {
      budget.write(bytes);
      return tracked;
    } catch (error) {
      throw error instanceof Fault ? new TemplateError(error, '', path) : error;
    }
  };
}

/** Renders one string of a field, counts it toward the size limit, and gives any fault its place. */
function located(evaluate: Evaluate, source: string, path: FieldPath, inUrl: boolean): Render {
  return (rendering) => {
    const frame = new Frame(rendering, rendering.context.scope, inUrl);
    try {
      const { value, marks } = evaluate(frame);
      if (typeof value === 'string') frame.budget.writeText(value);
      else frame.budget.write(frame.budget.sizeOf(value));
      return { value, marks };
    } catch (error) {
      const fault =
        error instanceof RangeError ? new Fault('LIMIT', 'A value is too large or too deeply nested.') : error;
      throw fault instanceof Fault ? new TemplateError(fault, source, path, frame.at) : error;
    }
  };
}
