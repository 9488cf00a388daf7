import { Text, Title } from '@mantine/core';
import type { ReactNode } from 'react';
import { Logo } from '../shell/logo';
import { MarkedText } from '../ui/marked-text';
import classes from './entry-card.module.css';

/** The frame of the pages that a stranger sees. */
export function EntryCard({ title, lead, children }: { title: string; lead: string; children: ReactNode }): ReactNode {
  return (
    <main className={classes.page}>
      <title>{`${title} · Veilrun`}</title>
      <Logo />
      <div className={classes.card}>
        <Title order={1}>{title}</Title>
        <Text c="dimmed" mt={4} mb="lg">
          {lead}
        </Text>
        {children}
      </div>
      <div className={classes.motto}>
        <code>
          <MarkedText text="Authorization: Bearer <FILTERED>" />
        </code>
        <span>Agents that use secrets, and a history that never holds them.</span>
      </div>
    </main>
  );
}
