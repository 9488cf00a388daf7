import { stringify } from 'csv-stringify/sync';
import type { ChainedEvent } from '../format/event';

const COLUMNS: (keyof ChainedEvent)[] = [
  'position',
  'id',
  'at',
  'action',
  'actorType',
  'actorId',
  'address',
  'target',
  'runId',
  'agentId',
  'step',
  'secretUses',
  'droppedBy',
  'payload',
];

/** A spreadsheet would run a cell that starts like a formula, so such a cell gets a leading apostrophe. */
const OPTIONS = { columns: COLUMNS, escape_formulas: true, quoted: true, record_delimiter: 'windows' } as const;

/** With a byte-order mark, without which Excel does not read UTF-8. */
export function csvHeader(): string {
  return stringify([], { ...OPTIONS, header: true, bom: true });
}

export function csvRows(events: ChainedEvent[]): string {
  return stringify(events, OPTIONS);
}
