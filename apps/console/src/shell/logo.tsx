import type { ReactNode } from 'react';
import classes from './shell.module.css';

export function Logo(): ReactNode {
  return (
    <span className={classes.logo}>
      <img src="/favicon.svg" alt="" width={28} height={28} />
      <span className={classes.label}>Veilrun</span>
    </span>
  );
}
