export interface Verification {
  readonly intact: boolean;
  readonly eventsChecked: number;
  readonly problem: string | null;
  readonly firstBadEventId: string | null;
}

/** Ends a verification at the first fault. */
export class Tampering extends Error {
  constructor(
    problem: string,
    readonly eventId: string | null = null,
  ) {
    super(problem);
  }
}

export function badEvent(id: string, fault: string): Tampering {
  return new Tampering(`Event ${id} ${fault}.`, id);
}

/** Runs the checks, and reports how far `progress` had got when they ended. */
export async function verdictOf(progress: { events: number }, checks: () => Promise<void>): Promise<Verification> {
  try {
    await checks();
    return { intact: true, eventsChecked: progress.events, problem: null, firstBadEventId: null };
  } catch (error) {
    if (!(error instanceof Tampering)) throw error;
    return { intact: false, eventsChecked: progress.events, problem: error.message, firstBadEventId: error.eventId };
  }
}
