import type { Json } from '@veilrun/core';
import { filters as liquidFilters } from 'liquidjs';
import { ITEM_BYTES, type Budget } from '../values/budget';
import { toInteger } from '../values/numbers';
import { charactersOf, findText, lengthOf, textOf } from '../values/text';
import { characterFilter, filter, textFilter, type Arity, type Filter, type Filters } from './filter';

/** A text filter that liquidjs has right. It is given text only, and asks our budget before it allocates. */
export function borrowed(name: string, description: string, arity: Arity = [0, 0]): Filter {
  const apply = liquidFilters[name] as (this: unknown, ...texts: string[]) => string;
  return textFilter(description, arity, (text, args, { budget }) => {
    const memoryLimit = { use: (bytes: number) => budget.allow(bytes) };
    return apply.call({ context: { memoryLimit } }, text, ...args);
  });
}

const WORD = /[^ \t\n\v\f\r]+/g;

function wordsOf(text: string, most: number, budget: Budget): string[] {
  const words: string[] = [];
  for (const [word] of text.matchAll(WORD)) {
    budget.tick();
    budget.checkSize(words.push(word) * ITEM_BYTES);
    if (words.length >= most) break;
  }
  return words;
}

function piecesOf(text: string, separator: string, budget: Budget): string[] {
  if (!separator) {
    budget.allow(text.length * ITEM_BYTES);
    return [...text];
  }
  const pieces: string[] = [];
  let from = 0;
  for (let at = findText(text, separator, 0, budget); at !== -1; at = findText(text, separator, from, budget)) {
    budget.checkSize(pieces.push(text.slice(from, at)) * ITEM_BYTES);
    from = at + separator.length;
  }
  pieces.push(text.slice(from));
  return pieces;
}

function split(input: Json, argument: Json | undefined, budget: Budget): Json {
  if (input === null) return null;
  const [text, separator] = [textOf(input, budget), textOf(argument, budget)];
  const pieces = separator === ' ' ? wordsOf(text, Infinity, budget) : piecesOf(text, separator, budget);
  while (pieces.at(-1) === '') pieces.pop();
  return pieces;
}

type Replace = (text: string, target: string, replacement: string, budget: Budget) => string;

const replaceAll: Replace = (text, target, replacement, budget) => {
  const pieces = target ? piecesOf(text, target, budget) : ['', ...piecesOf(text, '', budget), ''];
  budget.allow(text.length + (pieces.length - 1) * (replacement.length - target.length));
  return pieces.join(replacement);
};

function replaceAt(text: string, at: number, target: string, replacement: string): string {
  return at === -1 ? text : text.slice(0, at) + replacement + text.slice(at + target.length);
}

const replaceFirst: Replace = (text, target, replacement, budget) =>
  replaceAt(text, findText(text, target, 0, budget), target, replacement);

const replaceLast: Replace = (text, target, replacement, budget) => {
  if (!target) return text + replacement;
  let last = -1;
  for (let at = findText(text, target, 0, budget); at !== -1; at = findText(text, target, at + 1, budget)) last = at;
  return replaceAt(text, last, target, replacement);
};

function replacing(description: string, arity: Arity, replace: Replace): Filter {
  return textFilter(description, arity, (text, [target = '', replacement = ''], { budget }) =>
    replace(text, target, replacement, budget),
  );
}

export const TEXT_FILTERS: Filters = {
  upcase: characterFilter('In upper case.', (text) => text.toUpperCase()),
  downcase: characterFilter('In lower case.', (text) => text.toLowerCase()),
  capitalize: textFilter('With the first character in upper case and the rest in lower case.', [0, 0], (text) => {
    const first = charactersOf(text, 0, 1);
    return first.toUpperCase() + text.slice(first.length).toLowerCase();
  }),
  strip: borrowed('strip', 'Without whitespace at either end.'),
  lstrip: borrowed('lstrip', 'Without whitespace at the start.'),
  rstrip: borrowed('rstrip', 'Without whitespace at the end.'),
  squish: borrowed('squish', 'Stripped, with each run of whitespace as one space.'),
  strip_newlines: borrowed('strip_newlines', 'Without line breaks.'),
  strip_html: borrowed('strip_html', 'Without HTML tags, scripts, styles and comments.'),
  newline_to_br: textFilter('With <br /> before each line break.', [0, 0], (text, _, { budget }) =>
    replaceAll(text.replaceAll('\r\n', '\n'), '\n', '<br />\n', budget),
  ),
  replace: replacing('Replaces each occurrence of some text.', [1, 2], replaceAll),
  replace_first: replacing('Replaces the first occurrence of some text.', [1, 2], replaceFirst),
  replace_last: replacing('Replaces the last occurrence of some text.', [2, 2], replaceLast),
  remove: replacing('Removes each occurrence of some text.', [1, 1], replaceAll),
  remove_first: replacing('Removes the first occurrence of some text.', [1, 1], replaceFirst),
  remove_last: replacing('Removes the last occurrence of some text.', [1, 1], replaceLast),
  split: filter('Cuts text into a list at a separator.', [1, 1], (input, [separator], { budget }) =>
    split(input, separator, budget),
  ),
  truncate: filter(
    'Shortens text to a number of characters, "..." included.',
    [0, 2],
    (input, [length = 50, ending = '...'], { budget }) => {
      const [text, end, most] = [textOf(input, budget), textOf(ending, budget), toInteger(length)];
      return lengthOf(text) > most ? charactersOf(text, 0, most - lengthOf(end)) + end : text;
    },
  ),
  truncatewords: filter(
    'Shortens text to a number of words, and adds "...".',
    [0, 2],
    (input, [count = 15, ending = '...'], { budget }) => {
      const [text, most] = [textOf(input, budget), Math.max(1, toInteger(count))];
      const words = wordsOf(text, most + 1, budget);
      return words.length > most ? words.slice(0, most).join(' ') + textOf(ending, budget) : text;
    },
  ),
};
