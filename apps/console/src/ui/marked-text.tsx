import type { ReactNode } from 'react';
import classes from './marks.module.css';

const MARKERS = /(<FILTERED>|<CUT>)/;

/** Text from a record, with each `<FILTERED>` and `<CUT>` drawn as a chip. Copying it gives the text unchanged. */
export function MarkedText({ text }: { text: string }): ReactNode {
  return text.split(MARKERS).map((part, index) => {
    if (index % 2 === 0) return part;
    return part === '<CUT>' ? (
      <span key={index} className={classes.cut} title="The rest was too large to record">
        {part}
      </span>
    ) : (
      <span key={index} className={classes.filtered} data-filtered title="A sensitive value, kept out of the record">
        {part}
      </span>
    );
  });
}
