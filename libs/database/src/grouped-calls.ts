/** How long a slow statement, such as one that waits for a lock, may keep the next group of its key from being sent. */
const LONGEST_HOLD_MS = 50;

interface Waiting<Call, Result> {
  readonly call: Call;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/**
 * Sends calls that come together as one statement. A call joins only a group that has not been sent, so it sees all
 * that was committed before it was made. With nothing in flight for its key, it leaves in this turn of the event loop.
 * A full group leaves at once.
 */
export class GroupedCalls<Call, Result> {
  /** The calls that wait, for each key that has some waiting or in flight. */
  readonly #lines = new Map<string, Waiting<Call, Result>[]>();

  /** `send` gives a result for each call, in their order. */
  constructor(
    private readonly send: (calls: readonly [Call, ...Call[]]) => Promise<readonly Result[]>,
    private readonly largestGroup: number = Infinity,
  ) {}

  call(key: string, call: Call): Promise<Result> {
    const line = this.#lines.get(key) ?? this.#open(key);
    return new Promise((resolve, reject) => {
      if (line.push({ call, resolve, reject }) >= this.largestGroup) void this.#answer(line.splice(0));
    });
  }

  #open(key: string): Waiting<Call, Result>[] {
    const line: Waiting<Call, Result>[] = [];
    this.#lines.set(key, line);
    setImmediate(() => this.#advance(key, line));
    return line;
  }

  #advance(key: string, line: Waiting<Call, Result>[]): void {
    if (!line.length) return void this.#lines.delete(key);
    let holding = true;
    const release = (): void => {
      clearTimeout(timer);
      // The callers who were just answered get their turn first, and may join the next group.
      if (holding) setImmediate(() => this.#advance(key, line));
      holding = false;
    };
    const timer = setTimeout(release, LONGEST_HOLD_MS);
    void this.#answer(line.splice(0)).then(release);
  }

  async #answer(group: readonly Waiting<Call, Result>[]): Promise<void> {
    try {
      const results = await this.send(group.map(({ call }) => call) as [Call, ...Call[]]);
      group.forEach(({ resolve }, index) => resolve(results[index] as Result));
    } catch (error) {
      for (const { reject } of group) reject(error);
    }
  }
}
