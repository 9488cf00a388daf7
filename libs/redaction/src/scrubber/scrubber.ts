import type { Json } from '@veilrun/core';
import type { Detectors } from '../detectors/detectors';
import { joinMarks, type Mark } from '../mark';
import { rewriteMarks, type MarkRules } from '../rewrite-marks';
import { markOf, plain, type Tracked } from '../tracked';
import { KnownValues } from './known-values';
import { streamScrubber, type StreamScrubber } from './stream-scrubber';

/** Remembers one run's sensitive values, and marks them wherever they come back. It never changes a value. */
export class Scrubber {
  private readonly known = new KnownValues();

  private readonly rules: MarkRules = {
    ...searchRules(this.known, false),
    // A value that the caller may see can hold an echo of a stored secret, which they may not.
    whole: (value, marks) => {
      const mark = joinMarks(marks.mark, markOf(rewriteMarks(plain(value), searchRules(this.known, true))));
      return mark === marks.mark ? marks : { kind: 'whole', mark };
    },
  };

  constructor(private readonly detectors: Detectors) {}

  /** Later matches get the value's own marks, or `as` if that is given. */
  learn({ value, marks }: Tracked, as?: Mark): void {
    this.known.addMarked(value, marks, as);
  }

  /** For what an author wrote: marks by name and shape, and learns. Their literal text is never searched. */
  detect<T extends Json>(tracked: Tracked<T>): Tracked<T> {
    const detected = this.detectors.detect(tracked);
    this.learn(detected);
    return detected;
  }

  /** For what comes from outside: detects, and then marks each known value in any of its encodings. */
  scrub<T extends Json>(tracked: Tracked<T>): Tracked<T> {
    return this.search(this.detect(tracked));
  }

  stream(): StreamScrubber {
    return streamScrubber(this.known);
  }

  /** Marks each known value in any of its encodings. */
  search<T extends Json>(tracked: Tracked<T>): Tracked<T> {
    return this.known.isEmpty ? tracked : rewriteMarks(tracked, this.rules);
  }
}

function searchRules(known: KnownValues, storedOnly: boolean): MarkRules {
  const text: MarkRules['text'] = (searched, isLeaf) => {
    const mark = isLeaf ? known.markOfLeaf(searched) : undefined;
    return mark ? [{ start: 0, end: searched.length, mark }] : known.find(searched, storedOnly);
  };
  return {
    text,
    number(value, marks) {
      const mark = text(String(value), true).reduce<Mark | undefined>(
        (all, span) => joinMarks(all, span.mark),
        undefined,
      );
      return mark ? { kind: 'whole', mark } : marks;
    },
  };
}
