import { setTimeout as sleep } from 'node:timers/promises';
import type { Database, Query } from '@veilrun/database';
import type { KeyVersions } from '../keys/account-keys';
import { sealedPrefix } from '../keys/sealed-format';

/** Names are quoted, and the binding is SQL from a migration. */
interface SealedColumn {
  readonly table: string;
  readonly column: string;
  readonly binding: string;
}

interface StaleRow {
  readonly place: string;
  readonly bytes: number;
}

const ROWS_PER_SCAN = 20_000;
const BATCH_ROWS = 200;
const BATCH_BYTES = 4 * 1024 * 1024;
const LOCKED_RETRY_MS = 100;

/** Seals again every value of the account that is under a key older than `version`. Gives how many there were. */
export async function resealAccount(
  database: Database,
  accountId: string,
  keys: KeyVersions,
  version: number,
): Promise<number> {
  const prefix = sealedPrefix(version);
  const columns = await database.query<SealedColumn>({
    text: 'SELECT quote_ident(table_name) AS table, quote_ident(column_name) AS column, binding_sql AS binding FROM sealed_columns',
  });
  let resealed = 0;
  for (const sealed of columns) {
    const text = `SELECT ctid::text AS place, length(${sealed.column}) AS bytes FROM ${sealed.table}
                  WHERE ${isStale(sealed, prefix)} LIMIT ${ROWS_PER_SCAN}`;
    for (;;) {
      const stale = await database.queryInAccount<StaleRow>(accountId, { text, values: [prefix] });
      if (!stale.length) break;
      const before = resealed;
      for (const places of inBatches(stale)) {
        resealed += await database.transaction(accountId, (query) => resealRows(query, sealed, keys, prefix, places));
      }
      if (resealed === before) await sleep(LOCKED_RETRY_MS);
    }
  }
  return resealed;
}

function isStale({ column }: SealedColumn, prefix: Buffer): string {
  return `substring(${column} FOR ${prefix.length}) < $1::bytea`;
}

function* inBatches(rows: readonly StaleRow[]): Generator<string[]> {
  let [places, bytes]: [string[], number] = [[], 0];
  for (const row of rows) {
    places.push(row.place);
    bytes += row.bytes;
    if (places.length < BATCH_ROWS && bytes < BATCH_BYTES) continue;
    yield places;
    [places, bytes] = [[], 0];
  }
  if (places.length) yield places;
}

/** Rows that are locked or have moved are left for the next scan, so a rotation never deadlocks with a run. */
async function resealRows(
  query: Query,
  sealed: SealedColumn,
  keys: KeyVersions,
  prefix: Buffer,
  places: readonly string[],
): Promise<number> {
  const { table, column, binding } = sealed;
  const rows = await query<{ place: string; binding: string; value: Buffer }>({
    text: `SELECT ctid::text AS place, (${binding})::text AS binding, ${column} AS value FROM ${table}
           WHERE ${isStale(sealed, prefix)} AND ctid = ANY($2::tid[]) FOR NO KEY UPDATE SKIP LOCKED`,
    values: [prefix, places],
  });
  const updated = await query({
    text: `UPDATE ${table} SET ${column} = ($2::bytea[])[array_position($1::tid[], ctid)] WHERE ctid = ANY($1::tid[]) RETURNING 1`,
    values: [rows.map((row) => row.place), rows.map((row) => keys.reseal(row.value, row.binding))],
  });
  return updated.length;
}
