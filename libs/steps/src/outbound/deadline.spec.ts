import { setTimeout as sleep } from 'node:timers/promises';
import { withDeadline } from './deadline';

describe('withDeadline', () => {
  const { signal } = new AbortController();

  it('fails at the default time and aborts the work, even work that pays no attention', async () => {
    let given: AbortSignal | undefined;
    const hanging = withDeadline(
      { signal, timeoutSeconds: undefined },
      0.01,
      (inner) => ((given = inner), new Promise(() => {})),
    );
    expect((await hanging.catch((failure) => failure)).reason.value).toMatch(/timed out after 0.01 s/);
    expect(given?.aborted).toBe(true);
  });

  it('leaves the time to the engine when the step has its own', async () => {
    expect(await withDeadline({ signal, timeoutSeconds: 5 }, 0.01, () => sleep(50, 'done'))).toBe('done');
  });
});
