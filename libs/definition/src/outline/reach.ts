import type { OutlineEdge, OutlineStep } from './outline';

export interface Cycle {
  /** The edge that closes it. */
  readonly edge: OutlineEdge;
  /** In the direction of the edges, starting at the step that `edge` enters. */
  readonly steps: readonly OutlineStep[];
}

const MOST_CYCLES = 20;

/** Which steps are upstream of which, as one row of bits for each step. */
export class Reach {
  readonly cycles: Cycle[] = [];
  private readonly width: number;
  private readonly bits: Uint32Array;

  constructor(private readonly steps: readonly OutlineStep[]) {
    this.width = Math.ceil(steps.length / 32);
    this.bits = new Uint32Array(this.width * steps.length);
    const done = new Set<OutlineStep>();
    const trail: OutlineStep[] = [];
    const visit = (step: OutlineStep): void => {
      if (done.has(step)) return;
      if (step.loop) this.inherit(step, step.loop);
      trail.push(step);
      for (const edge of step.incoming) {
        const { from } = edge;
        if (!from) continue;
        const seenAt = done.has(from) ? -1 : trail.indexOf(from);
        if (seenAt < 0) visit(from);
        else if (this.cycles.length < MOST_CYCLES) this.cycles.push({ edge, steps: trail.slice(seenAt).reverse() });
        this.inherit(step, from);
        this.add(step.index * this.width + (from.index >> 5), 1 << (from.index & 31));
      }
      trail.pop();
      done.add(step);
    };
    // A loop is listed before its body, so its row is complete by the time the body inherits it.
    steps.forEach(visit);
  }

  follows(step: OutlineStep, earlier: OutlineStep): boolean {
    return ((this.bits[step.index * this.width + (earlier.index >> 5)] ?? 0) & (1 << (earlier.index & 31))) !== 0;
  }

  upstreamOf(step: OutlineStep): OutlineStep[] {
    return this.steps.filter((earlier) => this.follows(step, earlier));
  }

  private inherit(step: OutlineStep, from: OutlineStep): void {
    for (let word = 0; word < this.width; word++)
      this.add(step.index * this.width + word, this.bits[from.index * this.width + word] ?? 0);
  }

  private add(word: number, bits: number): void {
    this.bits[word] = (this.bits[word] ?? 0) | bits;
  }
}
