import { Button, VisuallyHidden } from '@mantine/core';
import type { MouseEvent, ReactNode } from 'react';
import type { PagedList } from '../api/hooks';
import classes from './data-table.module.css';
import { RowMenu, type RowAction } from './row-menu';
import { Loaded } from './states';

export interface Column<Row> {
  title: string;
  cell(row: Row): ReactNode;
  align?: 'right';
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rowKey(row: Row): string;
  empty: ReactNode;
  /** A click anywhere in a row follows its first link or button, which is what the keyboard reaches. */
  clickable?: boolean;
  menu?(row: Row): { name: string; actions: (RowAction | false)[] };
}

function followRow({ target, currentTarget }: MouseEvent<HTMLElement>): void {
  const clicked = target as HTMLElement;
  // Events from a row's menu arrive here too, although it is drawn outside the row.
  if (!currentTarget.contains(clicked) || clicked.closest('a, button') || getSelection()?.toString()) return;
  currentTarget.querySelector<HTMLElement>('a, button')?.click();
}

export function DataTable<Row>({
  label,
  columns,
  rows,
  rowKey,
  empty,
  clickable,
  menu,
}: TableProps<Row> & { rows: readonly Row[] }): ReactNode {
  if (rows.length === 0) return <div className={classes.frame}>{empty}</div>;
  return (
    <div className={classes.frame} role="group" aria-label={label} tabIndex={0}>
      <table className={classes.table} aria-label={label} data-clickable={clickable || undefined}>
        <thead>
          <tr>
            {columns.map(({ title, align }) => (
              <th key={title} scope="col" data-align={align}>
                {title}
              </th>
            ))}
            {menu && (
              <th scope="col">
                <VisuallyHidden>Actions</VisuallyHidden>
              </th>
            )}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={rowKey(row)} onClick={clickable ? followRow : undefined}>
              {columns.map(({ title, cell, align }) => (
                <td key={title} data-align={align}>
                  {cell(row)}
                </td>
              ))}
              {menu && (
                <td className={classes.menu}>
                  <RowMenu {...menu(row)} />
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function LoadMore({ list, label = 'Show more' }: { list: PagedList<unknown>; label?: string }): ReactNode {
  return (
    list.hasMore && (
      <Button variant="default" size="xs" className={classes.more} loading={list.loadingMore} onClick={list.loadMore}>
        {label}
      </Button>
    )
  );
}

export function PagedTable<Row>({ list, ...table }: TableProps<Row> & { list: PagedList<Row> }): ReactNode {
  return (
    <Loaded query={list}>
      {(rows) => (
        <>
          <DataTable rows={rows} {...table} />
          <LoadMore list={list} />
        </>
      )}
    </Loaded>
  );
}

/** A cell with a name over a quieter detail. */
export function TwoLines({ children, detail }: { children: ReactNode; detail?: ReactNode }): ReactNode {
  return (
    <div className={classes.twoLines}>
      <div>{children}</div>
      {detail && <small>{detail}</small>}
    </div>
  );
}

export function Quiet({ children }: { children: ReactNode }): ReactNode {
  return <span className={classes.quiet}>{children}</span>;
}
