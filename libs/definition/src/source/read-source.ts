import { DEFAULT_LIMITS, type Limits } from '@veilrun/core';
import { LineCounter } from 'yaml';
import type { Diagnostic } from '../diagnostics/diagnostic';
import { MOST_TOKENS, parseYaml } from './parse-yaml';
import { positionOf, SourceFile } from './source-file';
import { CURLY_QUOTES, explainSyntaxError, type Fault } from './syntax-faults';
import { TreeReader } from './tree-reader';

export interface Reading {
  readonly diagnostics: Diagnostic[];
  /** Present when the data can be trusted enough to check it further. */
  readonly file?: SourceFile;
  /** Whatever could be made out, even of a broken file. */
  readonly salvaged?: SourceFile;
}

/** Reads YAML 1.2, which includes JSON. */
export function readSource(source: string, limits: Limits = DEFAULT_LIMITS): Reading {
  if (Buffer.byteLength(source) > limits.definitionBytes) {
    return refuse(`The file is larger than the definition size limit of ${limits.definitionBytes} bytes.`);
  }
  const text = source.replace(/^\ufeff/, '');
  const lines = new LineCounter();
  const document = parseYaml(text, lines);
  if (!document)
    return refuse(`The file is past the limit of ${MOST_TOKENS} keys, values, punctuation marks and lines.`);
  const diagnose = ({ message, fix, ...stretch }: Fault): Diagnostic => ({
    severity: 'ERROR',
    code: 'INVALID_DEFINITION',
    message,
    fix,
    ...positionOf(text, lines, stretch),
  });

  const tree = new TreeReader(text, document.contents, limits);
  const file = new SourceFile(text, tree.value, tree, lines);
  // The parser's later errors mostly follow from its first.
  const [error] = document.errors.toSorted((a, b) => a.pos[0] - b.pos[0]);
  if (error) return { diagnostics: [diagnose(explainSyntaxError(text, error))], salvaged: file };
  const nul = text.indexOf('\0');
  if (nul >= 0) {
    return {
      diagnostics: [
        diagnose({ start: nul, end: nul + 1, message: 'The file holds a NUL character.', fix: 'Save it as UTF-8.' }),
      ],
    };
  }
  if (tree.value === null && tree.complete) return refuse('The file is empty.');

  const tags = document.warnings
    .filter(({ code }) => code === 'TAG_RESOLVE_FAILED')
    .map(({ pos: [start, end] }): Fault => ({
      start,
      end,
      message: 'YAML reads a leading ! as a tag, and this one is not known.',
      fix: 'Quote the value.',
    }));
  const diagnostics = [...tree.faults, ...tags].map(diagnose);
  const readable = tree.complete && !tree.faults.some(({ message }) => message === CURLY_QUOTES.message);
  return readable ? { diagnostics, file, salvaged: file } : { diagnostics, salvaged: file };
}

function refuse(message: string): Reading {
  return { diagnostics: [{ severity: 'ERROR', code: 'INVALID_DEFINITION', message, line: 1, column: 1 }] };
}
