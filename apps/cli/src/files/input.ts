import { buffer } from 'node:stream/consumers';
import { badInput, isJsonObject, parseJson, VeilrunError, type Json, type JsonObject } from '@veilrun/core';
import { parseDocument } from 'yaml';
import { decodeText, lineAt } from './decode-text';
import { readText } from './read-text';

/** `--input` as JSON, `@file` or `-`. */
export async function readInput(option: string | undefined): Promise<JsonObject> {
  if (option === undefined) return {};
  if (option === '-') return parseInput(decodeText(await buffer(process.stdin), 'stdin'), 'stdin');
  return option.startsWith('@')
    ? parseInput(readText(option.slice(1)), option.slice(1))
    : parseInput(option, '--input');
}

export function parseInput(text: string, name: string): JsonObject {
  if (!text.trim()) throw badInput(`${name}: The input is empty. Give a JSON object, such as {}.`);
  let input: Json;
  try {
    input = parseJson(text);
  } catch (error) {
    if (!(error instanceof VeilrunError) || error.code !== 'BAD_USER_INPUT') throw error;
    throw badInput(describeFault(text, name, error.message));
  }
  if (!isJsonObject(input)) throw badInput(`${name}: The input must be a JSON object, such as {"name": "Ada"}.`);
  const repeated =
    text.length < LARGEST_CHECKED && parseDocument(text).errors.find(({ code }) => code === 'DUPLICATE_KEY');
  if (repeated)
    throw badInput(`${name}:${lineAt(text, repeated.pos[0])}: This key is a duplicate. Keep one of the two.`);
  return input;
}

/** JSON.parse keeps the last of two equal keys in silence. The YAML parser notices, but is slow on generated files. */
const LARGEST_CHECKED = 64 * 1024;

/** Text in straight quotes is passed over; each other alternative is a slip that people make by hand. */
const SLIPS =
  /"(?:\\.|[^"\\\n])*"|([‘’“”„])|(')|(,\s*[}\]])|(\/[/*])|(\u00a0)|(```)|\b(NaN|Infinity|undefined)\b|\b(True|False|None)\b/g;
const CAUSES = [
  'It has curly quotes; use straight ones.',
  'It has single quotes; use double ones.',
  'It has a comma before a closing bracket.',
  'It has a comment.',
  'It has a no-break space.',
  'It has a Markdown code fence.',
  'It has NaN, Infinity or undefined; use null.',
  'It has True, False or None; use true, false or null.',
];

function describeFault(text: string, name: string, parserMessage: string): string {
  for (const slip of text.matchAll(SLIPS)) {
    const cause = CAUSES[slip.slice(1).findIndex(Boolean)];
    if (cause) return `${name}:${lineAt(text, slip.index)}: The input is not valid JSON. ${cause}`;
  }
  if (/^[^\s{[]+\.json$/i.test(text)) return `${name}: The input is not JSON. To read a file, write @${text}.`;
  const position = /position (\d+)/.exec(parserMessage)?.[1];
  return `${name}${position ? `:${lineAt(text, Number(position))}` : ''}: The input is not valid JSON.`;
}
