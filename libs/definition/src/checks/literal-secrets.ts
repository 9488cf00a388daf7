import type { Json } from '@veilrun/core';
import { Detectors, plain, spansOf } from '@veilrun/redaction';
import type { Analysis } from '../analysis/analysis';
import { isSensitiveVariable, standsUnderSensitiveName } from '../analysis/sensitive-names';
import { eachText, isLiteral } from '../analysis/sites';
import { stretchFrom, warningAt, type DocumentPath, type Problem, type Stretch } from '../diagnostics/diagnostic';
import { listOf, mapOf } from '../outline/outline';

/** Keys whose issuers made them recognisable. */
const ISSUED_KEY =
  /\b(?:[sr]k_(?:live|test)_\w{8}|sk-[\w-]{20}|gh[pousr]_\w{20}|github_pat_\w{20}|glpat-[\w-]{20}|xox[abprs]-[\w-]{10}|AKIA[A-Z\d]{16}|AIza[\w-]{35})[\w-]*/g;
const MARKUP = /\{\{.*?(?:\}\}|$)|\{%.*?(?:%\}|$)/gs;
const BARE_SCHEME = /^(?:Bearer|Basic|Token)\s*$/i;
/** In code, `token = reply.token` names a value without holding it. */
const SHAPES_ONLY = new Detectors({ names: [], patterns: [], disabled: ['names'] });

interface Reading {
  readonly isCode?: boolean;
  readonly named: boolean;
}

function findSecret(text: string, { isCode, named }: Reading): Stretch | undefined {
  const markup = isCode
    ? []
    : [...text.matchAll(MARKUP)].map((match) => ({ start: match.index, end: match.index + match[0].length }));
  if (named && !markup.length && text.trim() && !BARE_SCHEME.test(text)) return { start: 0, end: text.length };
  const detected = spansOf((isCode ? SHAPES_ONLY : Detectors.standard).detect(plain(text)));
  const issued = [...text.matchAll(ISSUED_KEY)].map((match) => ({
    start: match.index,
    end: match.index + match[0].length,
  }));
  return [...issued, ...detected.filter(({ start, end }) => (stretchFrom(markup, start)?.start ?? end) >= end)][0];
}

export function literalSecrets({ outline }: Analysis): Problem[] {
  const problems: Problem[] = [];
  const search = (
    root: Json | undefined,
    at: DocumentPath,
    read: (field: DocumentPath) => Partial<Reading> = () => ({}),
  ): void =>
    eachText(root, (text, field, inKey) => {
      const within = inKey
        ? undefined
        : findSecret(text, { named: standsUnderSensitiveName(root, field), ...read(field) });
      if (!within) return;
      problems.push(
        warningAt(
          { path: [...at, ...field], within },
          'LITERAL_SECRET',
          'This looks like a credential, and whoever can read the agent or its history can read it.',
          'Save it as secret account data, and refer to it by name.',
        ),
      );
    });

  for (const step of outline.steps) {
    search(step.fields, [...step.path, 'with'], (field) => ({ isCode: isLiteral(step, field) }));
    search(step.data, [...step.path, 'data']);
  }
  for (const [name, declaration] of Object.entries(outline.variables)) {
    search(mapOf(declaration).default, ['variables', name, 'default'], () =>
      isSensitiveVariable(name, declaration) ? { named: true } : {},
    );
  }
  listOf(outline.written.triggers).forEach((trigger, index) =>
    search(mapOf(trigger).input, ['triggers', index, 'input']),
  );
  return problems;
}
