import type { Tracked } from '../tracked';

export interface StreamScrubber {
  /** Takes the next chunk, and gives the text that no later chunk can turn into part of a sensitive value. */
  push(chunk: string): Tracked<string>;
  /** Gives what was held back. */
  end(): Tracked<string>;
}
