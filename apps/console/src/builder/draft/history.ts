const DEPTH = 200;
/** Typing that pauses for longer starts a new entry. */
const PAUSE_MS = 1200;

/** Earlier and undone texts of the draft. All views share one, so undo does not care where an edit was made. */
export class History {
  readonly past: string[] = [];
  readonly future: string[] = [];
  #last: { group: string | undefined; at: number } | undefined;

  /** Edits of one `group` in quick succession are undone together. */
  record(before: string, group: string | undefined, at: number): void {
    const continues = group !== undefined && group === this.#last?.group && at - this.#last.at < PAUSE_MS;
    if (!continues && this.past.push(before) > DEPTH) this.past.shift();
    this.future.length = 0;
    this.#last = { group, at };
  }

  /** The text to show in place of `current`. */
  travel(direction: 'undo' | 'redo', current: string): string {
    const [from, to] = direction === 'undo' ? [this.past, this.future] : [this.future, this.past];
    const text = from.pop();
    if (text !== undefined) to.push(current);
    this.#last = undefined;
    return text ?? current;
  }
}
