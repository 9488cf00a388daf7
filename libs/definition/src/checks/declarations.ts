import { isJsonObject, messageOf, type Json } from '@veilrun/core';
import { plain } from '@veilrun/redaction';
import type { Analysis } from '../analysis/analysis';
import type { SchemaCompiler } from '../compile/json-schema';
import type { PatternCompiler } from '../compile/pattern';
import { invalidAt, type DocumentPath, type Problem } from '../diagnostics/diagnostic';
import { compileVariable } from '../input/variable';
import { variableSchema } from '../schema/variable';

export function declarationProblems({ outline, sites }: Analysis, schemas: SchemaCompiler): Problem[] {
  const { written, steps, variables } = outline;
  return [
    ...Object.entries(variables).flatMap(([name, declaration]) =>
      variableProblems(schemas.patterns, name, declaration),
    ),
    ...sites.patterns.flatMap(({ text, path }) => patternProblems(schemas.patterns, text, path)),
    ...['inputSchema', 'outputSchema'].flatMap((name) => schemaProblems(schemas, written[name], [name])),
    ...steps.flatMap((step) => schemaProblems(schemas, step.written.outputSchema, [...step.path, 'outputSchema'])),
  ];
}

function schemaProblems(schemas: SchemaCompiler, schema: Json | undefined, path: DocumentPath): Problem[] {
  const fault = isJsonObject(schema) ? schemas.faultIn(schema) : undefined;
  return fault
    ? [invalidAt([...path, ...fault.path], `${path.at(-1)} is not a usable JSON Schema: ${fault.message}.`)]
    : [];
}

function variableProblems(patterns: PatternCompiler, name: string, declaration: Json): Problem[] {
  const checked = variableSchema.safeParse(declaration).data;
  if (!checked || !isJsonObject(declaration)) return [];
  const at = (...option: DocumentPath): DocumentPath => ['variables', name, ...option];
  const { pattern, min, max, minLength = 0, maxLength = Infinity, type = 'string' } = checked;
  const problems = pattern === undefined ? [] : patternProblems(patterns, pattern, at('pattern'));
  if (problems.length) return problems;
  for (const [option, bound] of Object.entries({ min, max })) {
    if (bound !== undefined && (type === 'date') !== (typeof bound === 'string')) {
      problems.push(
        invalidAt(at(option), `${option} must be ${type === 'date' ? 'a date as YYYY-MM-DD' : 'a number'}.`),
      );
    }
  }
  if (min !== undefined && max !== undefined && min > max) problems.push(invalidAt(at('min'), 'min is more than max.'));
  if (minLength > maxLength) problems.push(invalidAt(at('minLength'), 'minLength is more than maxLength.'));
  if (checked.required && checked.internal && declaration.default === undefined) {
    problems.push(
      invalidAt(
        at('required'),
        `${name} is required, but no caller may supply it.`,
        'Give it a default, or drop one of the two.',
      ),
    );
  }
  if (declaration.default === undefined) return problems;
  const outcome = compileVariable(name, declaration).accept(plain(declaration.default));
  if ('problem' in outcome && !problems.length)
    problems.push(invalidAt(at('default'), `The default of ${outcome.problem}.`));
  return problems;
}

function patternProblems(patterns: PatternCompiler, pattern: string, path: DocumentPath): Problem[] {
  try {
    patterns.compile(pattern);
    return [];
  } catch (error) {
    return [invalidAt(path, `${messageOf(error)}.`)];
  }
}
