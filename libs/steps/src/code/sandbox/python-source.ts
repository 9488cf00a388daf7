import { LIBRARY_SETUP } from './python-library';

const IMPORT_LINE = /^([ \t]*)import[ \t]+([\w., \t]+?)[ \t]*(?:#.*)?$/gm;
const BUILT_IN = /^(requests|agents)(?:\s+as\s+(\w+))?$/;
const RUN_HEADER = /^(async[ \t]+)?def[ \t]+run[ \t]*\(([^]*?)\)[ \t]*(?:->[^:\n]*)?:/m;

/** The source, with its lines where they were, followed by the call of `run`. Gives nothing if there is no `run`. */
export function programOf(source: string): string | undefined {
  const header = RUN_HEADER.exec(source);
  if (!header) return undefined;
  const [, asynchronous, parameters = ''] = header;
  const values = ['veilrun_context', 'veilrun_input'].slice(0, countParameters(parameters));
  const call = `${asynchronous ? 'await ' : ''}run(${values.join(', ')})`;
  return `${source.replace(IMPORT_LINE, withoutBuiltIns)}\n${LIBRARY_SETUP}\n${call}`;
}

/** Python refuses a surplus argument, and Monty's functions cannot be asked how many they take. */
function countParameters(parameters: string): number {
  let bare = parameters.replace(/#.*/g, '');
  for (let before = ''; bare !== before;) [before, bare] = [bare, bare.replace(/\[[^[\]]*\]|\([^()]*\)/g, '')];
  const names = bare
    .split(',')
    .map((name) => name.trim())
    .filter((name) => name && name !== '/');
  const star = names.findIndex((name) => name.startsWith('*'));
  if (star < 0) return names.length;
  return /^\*\w/.test(names[star] ?? '') ? Infinity : star;
}

/** `requests` and `agents` are globals and no modules, but scripts import them out of habit. */
function withoutBuiltIns(line: string, indent: string, list: string): string {
  const modules = list.split(',').map((name) => name.trim());
  if (!modules.some((name) => BUILT_IN.test(name))) return line;
  const statements = modules.map((module) => {
    const [, name, alias] = BUILT_IN.exec(module) ?? [];
    return name ? (alias ? `${alias} = ${name}` : 'pass') : `import ${module}`;
  });
  return indent + statements.join('; ');
}
