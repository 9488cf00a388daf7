import { setTimeout as sleep } from 'node:timers/promises';
import { loopbackService, type LoopbackService } from '@veilrun/testing';
import type { Dice } from './dice';
import type { Call } from './evidence';

const SLOWEST_MS = 150;
const USUAL_RESETS = 0.01;

/** The service that the agents call. It quotes their secrets back, and issues one of its own. */
export class Service {
  readonly calls: Call[] = [];
  #resets = USUAL_RESETS;
  #hang: Promise<void> | undefined;
  #listener: LoopbackService | undefined;

  constructor(private readonly dice: Dice) {}

  /** Gives the address. */
  async start(issuedToken: string): Promise<URL> {
    this.#listener = await loopbackService(async ({ url, headers, text }, response) => {
      const [, marker = '', runId = '', step = '', pass = ''] = url.split('/');
      const token = headers.authorization?.replace('Bearer ', '') ?? '';
      const serial = this.calls.length;
      this.calls.push({ serial, at: Date.now(), marker, runId, step, pass, token });
      await sleep(this.dice.fraction(`delay ${serial}`) * SLOWEST_MS);
      await this.#hang;
      if (this.dice.fraction(`reset ${serial}`) < this.#resets) return void response.socket?.resetAndDestroy();
      return { serial, access_token: issuedToken, heard: `${token} ${text}` };
    });
    return new URL(this.#listener.url);
  }

  /** Takes requests and answers none. */
  async hang(ms: number): Promise<void> {
    await (this.#hang = sleep(ms));
  }

  async reset(ms: number): Promise<void> {
    this.#resets = 0.7;
    await sleep(ms);
    this.#resets = USUAL_RESETS;
  }

  async close(): Promise<void> {
    await this.#listener?.close();
  }
}
