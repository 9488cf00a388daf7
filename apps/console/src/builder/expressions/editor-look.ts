import type { Diagnostic } from '@codemirror/lint';
import type { Extension } from '@codemirror/state';
import { EditorView, tooltips } from '@codemirror/view';
import { isError, type Problem } from '../draft/problems';

const MARGIN = 32;

const underline = (color: string): Record<string, string> => ({
  backgroundImage: 'none',
  textDecoration: `underline wavy ${color} 1px`,
  textDecorationSkipInk: 'none',
  textUnderlineOffset: '3px',
});

/** What the builder's editors add to the console's look. */
export const builderLook: Extension = [
  tooltips({
    position: 'fixed',
    tooltipSpace: () => ({ top: MARGIN, left: MARGIN, right: innerWidth - MARGIN, bottom: innerHeight - MARGIN }),
  }),
  EditorView.theme({
    '.cm-expression': { borderRadius: '0.25rem', backgroundColor: 'var(--accent-soft)', padding: '1px 0' },
    '.cm-expression, .cm-expression *': { color: 'var(--accent)' },
    '.cm-lintRange-error': underline('var(--bad)'),
    '.cm-lintRange-warning': underline('var(--warn)'),
    '.cm-tooltip-lint': { overflow: 'hidden', borderRadius: '0.5rem' },
    '.cm-diagnostic': { maxWidth: '26rem', padding: '0.5rem 0.75rem', fontFamily: 'var(--mantine-font-family)' },
    '.cm-diagnostic-error': { borderLeft: '3px solid var(--bad)' },
    '.cm-diagnostic-warning': { borderLeft: '3px solid var(--warn)' },
    '.cm-tooltip.cm-tooltip-autocomplete > ul': { minWidth: '15rem', maxHeight: '14.5rem' },
    '.cm-tooltip.cm-tooltip-autocomplete > ul > li': { display: 'flex', justifyContent: 'space-between' },
    '.cm-tooltip.cm-completionInfo': {
      maxWidth: '15rem !important',
      margin: '0 0.375rem',
      padding: '0.375rem 0.625rem',
      fontFamily: 'var(--mantine-font-family)',
    },
    '.cm-activeLine': { backgroundColor: 'color-mix(in srgb, var(--ink) 3%, transparent)' },
  }),
];

export function underlineOf(problem: Problem, from: number, to: number): Diagnostic {
  const message = [problem.message, problem.fix].filter(Boolean).join('\n');
  return { from, to, message, severity: isError(problem) ? 'error' : 'warning' };
}
