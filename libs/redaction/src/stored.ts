import type { Json } from '@veilrun/core';
import type { Mark, SecretRef, Span } from './mark';
import type { Marks, Tracked } from './tracked';

type StoredMark = [name: string, owner: SecretRef['owner'], allowedHosts: string[]][];
type StoredSpan = [start: number, end: number, mark: StoredMark];
type StoredMarks =
  | ['whole', StoredMark]
  | ['text', StoredSpan[]]
  | ['members', members: [string, StoredMarks][], keys: [string, StoredSpan[]][]];

const VERSION = 1;

/** A value and its marks as JSON, for sealing or for another thread. It holds the real value. */
export function toStored({ value, marks }: Tracked): Json {
  return marks ? [VERSION, value, storeMarks(marks)] : [VERSION, value];
}

export function fromStored<T extends Json = Json>(stored: Json): Tracked<T> {
  const [version, value, marks] = stored as [number, T, StoredMarks?];
  if (version !== VERSION) throw new Error('A stored value has a format from a newer release.');
  return { value, marks: marks && loadMarks(marks) };
}

function storeMark({ secrets }: Mark): StoredMark {
  return secrets.map(({ name, owner, allowedHosts }) => [name, owner, [...allowedHosts]]);
}

function storeSpans(spans: readonly Span[]): StoredSpan[] {
  return spans.map(({ start, end, mark }) => [start, end, storeMark(mark)]);
}

function storeMarks(marks: Marks): StoredMarks {
  if (marks.kind === 'whole') return ['whole', storeMark(marks.mark)];
  if (marks.kind === 'text') return ['text', storeSpans(marks.spans)];
  return [
    'members',
    [...marks.members].map(([key, inner]) => [key, storeMarks(inner)]),
    [...(marks.keys ?? [])].map(([key, spans]) => [key, storeSpans(spans)]),
  ];
}

function loadMark(stored: StoredMark): Mark {
  return { secrets: stored.map(([name, owner, allowedHosts]) => ({ name, owner, allowedHosts })) };
}

function loadSpans(stored: StoredSpan[]): Span[] {
  return stored.map(([start, end, mark]) => ({ start, end, mark: loadMark(mark) }));
}

function loadMarks(stored: StoredMarks): Marks {
  if (stored[0] === 'whole') return { kind: 'whole', mark: loadMark(stored[1]) };
  if (stored[0] === 'text') return { kind: 'text', spans: loadSpans(stored[1]) };
  return {
    kind: 'members',
    members: new Map(stored[1].map(([key, inner]) => [key, loadMarks(inner)])),
    keys: stored[2].length ? new Map(stored[2].map(([key, spans]) => [key, loadSpans(spans)])) : undefined,
  };
}
