import { findLeaks } from '@veilrun/testing';
import type { Evidence } from '../evidence';

export function* nothingCrossed({ accounts, calls }: Evidence): Iterable<string> {
  const owners = new Map(accounts.flatMap((account) => account.events.map(({ runId }) => [runId, account] as const)));
  for (const { runId, marker, token } of calls) {
    const owner = owners.get(runId);
    if (owner?.marker !== marker || owner.token !== token) yield `run ${runId} sent data that is not its account's`;
  }
  for (const account of accounts) {
    for (const runId of account.foreignRuns) yield `run ${runId} can be read from another account`;
    for (const { runId } of account.receipts) {
      if ((owners.get(runId) ?? account) !== account) yield `run ${runId} is in another account's log`;
    }
    for (const { marker } of accounts) {
      if (marker !== account.marker && account.exported.includes(marker)) yield `${marker} is in another account's log`;
    }
  }
}

export function* noSecretLeaked({ accounts, calls, planted, places }: Evidence): Iterable<string> {
  yield* findLeaks(planted, places);
  // Plain data is stored, so a search that misses it is not looking at the database's files.
  const control = new Map([['marker', calls[0]?.marker ?? accounts[0]?.marker ?? '']]);
  const files = Object.fromEntries(Object.entries(places).filter(([name]) => name.startsWith('postgres')));
  if (!findLeaks(control, files).length) yield 'the search does not find even plain data';
}
