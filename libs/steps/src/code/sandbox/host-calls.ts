import type { HostAnswer, HostCallName, SandboxHost } from '../protocol';

const MAX_IN_FLIGHT = 8;

type Deliver = (answer: HostAnswer) => void;

/** The calls that JavaScript has asked for. However many it starts at once, only a few are in flight. */
export class HostCalls {
  private readonly queued: { name: HostCallName; argumentJson: string; deliver: Deliver }[] = [];
  private readonly inFlight = new Set<Promise<() => void>>();

  constructor(private readonly host: SandboxHost) {}

  add(name: HostCallName, argumentJson: string, deliver: Deliver): void {
    this.queued.push({ name, argumentJson, deliver });
  }

  /** Waits for one answer and hands it over. Gives false when no call is left. */
  async deliverNext(): Promise<boolean> {
    for (const { name, argumentJson, deliver } of this.queued.splice(0, MAX_IN_FLIGHT - this.inFlight.size)) {
      const answered: Promise<() => void> = this.host.call(name, argumentJson).then((answer) => () => {
        this.inFlight.delete(answered);
        deliver(answer);
      });
      this.inFlight.add(answered);
    }
    if (!this.inFlight.size) return false;
    (await Promise.race(this.inFlight))();
    return true;
  }
}
