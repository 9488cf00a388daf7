/** How long a slow statement, such as one that waits for a lock, may keep the next group of its key from being sent. */
const LONGEST_HOLD_MS = 50;

interface Group<Call, Result> {
  readonly calls: Call[];
  readonly answers: { resolve(result: Result): void; reject(error: unknown): void }[];
}

/**
 * Sends calls that come together as one statement. A call joins only a group that has not been sent, so it sees all
 * that was committed before it was made. With nothing in flight for its key, it leaves in this turn of the event loop.
 */
export class GroupedCalls<Call, Result> {
  /** The groups that wait, for each key that has one waiting or in flight. */
  readonly #lines = new Map<string, Group<Call, Result>[]>();

  /** `send` gives a result for each call, in their order. */
  constructor(
    private readonly send: (calls: readonly [Call, ...Call[]]) => Promise<readonly Result[]>,
    private readonly largestGroup: number = Infinity,
  ) {}

  call(key: string, call: Call): Promise<Result> {
    const line = this.#lines.get(key) ?? this.#open(key);
    let group = line.at(-1);
    if (!group || group.calls.length >= this.largestGroup) line.push((group = { calls: [], answers: [] }));
    const { calls, answers } = group;
    calls.push(call);
    return new Promise((resolve, reject) => answers.push({ resolve, reject }));
  }

  #open(key: string): Group<Call, Result>[] {
    const line: Group<Call, Result>[] = [];
    this.#lines.set(key, line);
    setImmediate(() => this.#advance(key, line));
    return line;
  }

  #advance(key: string, line: Group<Call, Result>[]): void {
    if (!line.length) return void this.#lines.delete(key);
    let holding = true;
    const release = (): void => {
      clearTimeout(timer);
      // The callers who were just answered get their turn first, and may join the next group.
      if (holding) setImmediate(() => this.#advance(key, line));
      holding = false;
    };
    const timer = setTimeout(release, LONGEST_HOLD_MS);
    void Promise.race(line.splice(0).map((group) => this.#answer(group))).then(release);
  }

  async #answer({ calls, answers }: Group<Call, Result>): Promise<void> {
    try {
      const results = await this.send(calls as [Call, ...Call[]]);
      answers.forEach(({ resolve }, index) => resolve(results[index] as Result));
    } catch (error) {
      for (const { reject } of answers) reject(error);
    }
  }
}
