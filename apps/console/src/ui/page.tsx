import { Group, Text, Title } from '@mantine/core';
import { IconChevronLeft } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import classes from './page.module.css';

interface HeadingProps {
  title: string;
  description?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}

interface PageProps extends HeadingProps {
  back?: { to: string; label: string };
  /** Shown beside the title. */
  badge?: ReactNode;
  /** The content takes all the room under the heading and scrolls by itself. */
  fill?: boolean;
}

export function Page({ title, description, actions, back, badge, fill, children }: PageProps): ReactNode {
  return (
    <div className={classes.page} data-fill={fill || undefined}>
      <title>{`${title} · Veilrun`}</title>
      <div className={classes.heading}>
        <div>
          {back && (
            <Link to={back.to} className={classes.back}>
              <IconChevronLeft size={14} aria-hidden />
              {back.label}
            </Link>
          )}
          <Group gap="sm">
            <Title order={1}>{title}</Title>
            {badge}
          </Group>
          {description && (
            <Text component="div" c="dimmed" mt={4}>
              {description}
            </Text>
          )}
        </div>
        {actions && <Group gap="xs">{actions}</Group>}
      </div>
      {children}
    </div>
  );
}

export function Section({ title, description, actions, children }: HeadingProps): ReactNode {
  return (
    <section className={classes.section}>
      <div className={classes.heading}>
        <div>
          <Title order={2}>{title}</Title>
          {description && (
            <Text c="dimmed" mt={2} maw="44rem">
              {description}
            </Text>
          )}
        </div>
        {actions && <Group gap="xs">{actions}</Group>}
      </div>
      {children}
    </section>
  );
}

export function Card({ children }: { children: ReactNode }): ReactNode {
  return <div className={classes.card}>{children}</div>;
}

/** A row of filters above a list. */
export function Filters({ children }: { children: ReactNode }): ReactNode {
  return (
    <div role="search" className={classes.filters}>
      {children}
    </div>
  );
}

/** Labelled values. Those that are absent are left out. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className={classes.facts}>
      {Object.entries(facts).map(([label, value]) =>
        (value ?? false) === false ? null : (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ),
      )}
    </dl>
  );
}
