import { createHash } from 'node:crypto';

/** Seeded choices. Each is named, so it does not depend on the order in which concurrent work asks. */
export class Dice {
  constructor(private readonly seed: number) {}

  /** From 0 up to, and not including, 1. */
  fraction(name: string): number {
    return createHash('sha256').update(`${this.seed} ${name}`).digest().readUInt32BE() / 2 ** 32;
  }

  pick<T>(name: string, choices: readonly T[]): T {
    return choices[Math.floor(this.fraction(name) * choices.length)] as T;
  }

  shuffled<T extends string>(name: string, items: readonly T[]): T[] {
    return [...items].sort((a, b) => this.fraction(`${name} ${a}`) - this.fraction(`${name} ${b}`));
  }
}
