import { stringifyJson } from '@veilrun/core';
import { checkDefinition, validateDefinition } from '..';

export const step = (name, type, fields?, more?) => ({ name, type, ...(fields && { with: fields }), ...more });
export const call = (name, fields = {}, more?) => step(name, 'http', { url: 'https://example.com', ...fields }, more);
export const value = (name, fields = {}, more?) => step(name, 'value', fields, more);

export const sourceOf = (agent) => (typeof agent === 'string' ? agent : stringifyJson(agent, 2));
export const validate = (agent, options?) => validateDefinition(sourceOf(agent), options);
export const codes = (agent, options?) => validate(agent, options).map(({ code }) => code);

export function compile(definition) {
  const { problems, compile } = checkDefinition(definition);
  if (!compile) throw new Error(JSON.stringify(problems));
  return compile();
}

/** The text of the file that a diagnostic underlines. */
export function underlined(source: string, { line, column, endLine, endColumn }: any): string {
  const lines = source.replace(/^\ufeff/, '').split('\n');
  const offset = (row, at) => lines.slice(0, row - 1).join('\n').length + (row > 1 ? 1 : 0) + at - 1;
  return lines.join('\n').slice(offset(line, column), offset(endLine, endColumn));
}
