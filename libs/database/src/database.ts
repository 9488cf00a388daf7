import { PrismaPg } from '@prisma/adapter-pg';
import { isUuid } from '@veilrun/core';
import { describeError, logger } from '@veilrun/logging';
import pg from 'pg';
import { PrismaClient, type Prisma } from './generated/client';
import { Notifications } from './notifications';

export type Tx = Prisma.TransactionClient;

export interface Statement {
  /** With a name, each connection prepares the statement once. */
  readonly name?: string;
  readonly text: string;
  readonly values?: readonly unknown[];
}

/** Runs a statement inside an open transaction. */
export type Query = <Row>(statement: Statement) => Promise<Row[]>;

export interface DatabaseOptions {
  readonly url: string;
  readonly poolSize?: number;
  /** Shown in `pg_stat_activity`. */
  readonly applicationName?: string;
  /** SQL that each new connection runs first. */
  readonly sessionSetup?: string;
}

const CONNECT_TIMEOUT_MS = 15_000;
const TRANSACTION_TIMEOUT_MS = 120_000;
const SESSION_SETTINGS = [
  // Prisma reads and writes times as UTC.
  "SET TIME ZONE 'UTC';",
  // The code relies on each statement seeing what was committed before it, whatever the cluster's default is.
  "SET default_transaction_isolation = 'read committed';",
  // Compiling a plan costs more than any query here takes.
  'SET jit = off;',
  // A process that is frozen or cut off must not hold its locks for ever.
  "SET idle_in_transaction_session_timeout = '60s';",
].join(' ');

export class Database {
  readonly pool: pg.Pool;
  private readonly notifications: Notifications;
  private prismaClient: PrismaClient | undefined;

  constructor({ url, poolSize = 10, applicationName = 'veilrun', sessionSetup = '' }: DatabaseOptions) {
    const connection: pg.ClientConfig = {
      connectionString: url,
      application_name: applicationName,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
    };
    this.pool = new pg.Pool({
      ...connection,
      max: poolSize,
      min: 1,
      idleTimeoutMillis: 60_000,
      onConnect: (client) => client.query(`${SESSION_SETTINGS} ${sessionSetup}`),
    });
    this.pool.on('error', (error) => logger.warn('An idle database connection was lost.', describeError(error)));
    // A connection that breaks while in use fails its next query. With no listener it would also end the process.
    this.pool.on('connect', (client) => client.on('error', () => undefined));
    this.notifications = new Notifications(connection);
  }

  /** A Prisma transaction that sees one account's rows. */
  inAccount<T>(accountId: string, work: (tx: Tx) => Promise<T>): Promise<T> {
    return this.global(async (tx) => {
      await tx.$executeRaw`SELECT set_account(${checkedId(accountId)}::uuid)`;
      return work(tx);
    });
  }

  /** A Prisma transaction with no account set, to which account tables look empty. */
  global<T>(work: (tx: Tx) => Promise<T>): Promise<T> {
    this.prismaClient ??= new PrismaClient({ adapter: new PrismaPg(this.pool), errorFormat: 'minimal' });
    return this.prismaClient.$transaction(work, { maxWait: CONNECT_TIMEOUT_MS, timeout: TRANSACTION_TIMEOUT_MS });
  }

  /** One round trip, with no account set. For hot paths, which call a function that begins with `set_account`. */
  query<Row>(statement: Statement): Promise<Row[]> {
    return rowsOf(this.pool, statement);
  }

  queryInAccount<Row>(accountId: string, statement: Statement): Promise<Row[]> {
    return this.transaction(accountId, (query) => query<Row>(statement));
  }

  /** As `inAccount`, or with null as `global`, for plain SQL. */
  async transaction<T>(accountId: string | null, work: (query: Query) => Promise<T>): Promise<T> {
    const begin = accountId === null ? 'BEGIN' : `BEGIN; SELECT set_account('${checkedId(accountId)}')`;
    const client = await this.pool.connect();
    let broken = false;
    try {
      await client.query(begin);
      const result = await work((statement) => rowsOf(client, statement));
      await client.query('COMMIT');
      return result;
    } catch (error) {
      await client.query('ROLLBACK').catch(() => (broken = true));
      throw error;
    } finally {
      client.release(broken);
    }
  }

  /** Notifications sent while the connection is down are lost. `onResume` is called once it is back. */
  listen(channel: string, handler: (payload: string) => void, onResume?: () => void): Promise<() => void> {
    return this.notifications.listen(channel, { handler, onResume });
  }

  async close(): Promise<void> {
    await this.notifications.close();
    await this.prismaClient?.$disconnect();
    await this.pool.end();
  }
}

async function rowsOf<Row>(client: pg.Pool | pg.PoolClient, { name, text, values }: Statement): Promise<Row[]> {
  return (await client.query({ name, text, values: values as unknown[] | undefined })).rows as Row[];
}

function checkedId(accountId: string): string {
  if (!isUuid(accountId)) throw new TypeError('An account id must be a UUID.');
  return accountId;
}
