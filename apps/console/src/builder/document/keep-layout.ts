import { diff } from '@codemirror/merge';
import { ChangeSet } from '@codemirror/state';

/** Bounds the work on texts that have little in common. A coarser diff is still a correct one. */
const EFFORT = { scanLimit: 2000, timeout: 100 };

interface Hunk {
  fromA: number;
  toA: number;
  fromB: number;
  toB: number;
}

function toWholeLines(hunks: readonly Hunk[], before: string): Hunk[] {
  const widened: Hunk[] = [];
  for (const { fromA, toA, fromB, toB } of hunks) {
    const lead = fromA - (fromA && before.lastIndexOf('\n', fromA - 1) + 1);
    const tail = before.indexOf('\n', toA) + 1 || before.length;
    const end = { toA: tail, toB: toB + tail - toA };
    const last = widened.at(-1);
    if (last && fromA - lead <= last.toA) Object.assign(last, end);
    else widened.push({ fromA: fromA - lead, fromB: fromB - lead, ...end });
  }
  return widened;
}

/**
 * Printing a YAML document keeps its comments but evens out spacing and folding. `before` and `after` are the prints of
 * `original` without and with an edit. This gives ways to make that edit in `original` itself, the least intrusive
 * first. The caller must check the one that it takes.
 */
export function* transplants(original: string, before: string, after: string): Generator<string> {
  const layout = ChangeSet.of(
    diff(before, original, EFFORT).map(({ fromA, toA, fromB, toB }) => ({
      from: fromA,
      to: toA,
      insert: original.slice(fromB, toB),
    })),
    before.length,
  );
  const edit = diff(before, after, EFFORT);
  for (const hunks of [edit, toWholeLines(edit, before)]) {
    let result = '';
    let copied = 0;
    for (const { fromA, toA, fromB, toB } of hunks) {
      result += original.slice(copied, layout.mapPos(fromA, fromA < toA ? 1 : -1)) + after.slice(fromB, toB);
      copied = layout.mapPos(toA, -1);
    }
    yield result + original.slice(copied);
  }
}
