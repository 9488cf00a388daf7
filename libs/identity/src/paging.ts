import { cursorKey, rowsToFetch, toPage, UUID_SHAPE, type Page, type PageRequest } from '@veilrun/core';

interface PageQuery {
  readonly where: { id?: { gt: string } | { lt: string } };
  readonly orderBy: { id: 'asc' | 'desc' };
  readonly take: number;
}

/** Ids here are UUIDs of version 7, which sort by the time they were made. */
export async function pageById<Row extends { id: string }>(
  page: PageRequest,
  order: 'oldest first' | 'newest first',
  fetch: (query: PageQuery) => Promise<Row[]>,
): Promise<Page<Row>> {
  const after = cursorKey(page, UUID_SHAPE);
  const ascending = order === 'oldest first';
  const rows = await fetch({
    where: after ? { id: ascending ? { gt: after } : { lt: after } } : {},
    orderBy: { id: ascending ? 'asc' : 'desc' },
    take: rowsToFetch(page),
  });
  return toPage(rows, page, (row) => row.id);
}
