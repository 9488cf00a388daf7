import { FILTERED } from '@veilrun/redaction';
import { call, memoryRun, secret, step } from './testing/memory-host';

describe('a run’s record', () => {
  it('hides a redacted value from the step that first saw it, and where it came back', async () => {
    const steps = [
      call('Login', {}, { outputs: { pass: 'response.body.grant' } }),
      call('Use', { headers: { Authorization: 'Bearer {{ Login.pass }}' } }),
    ];
    const run = memoryRun(
      { steps },
      { answer: ({ url }) => (url.endsWith('Login') ? { grant: 'fresh-grant', plan: 'gold' } : 'hello fresh-grant') },
    );
    await run.execute();
    expect(run.calls[1].headers.Authorization).toBe('Bearer fresh-grant');
    expect(run.record('Login').output).toMatchObject({ body: { grant: FILTERED, plan: 'gold' }, pass: FILTERED });
    expect(run.record('Use')).toMatchObject({
      input: { headers: { Authorization: `Bearer ${FILTERED}` } },
      output: { body: `hello ${FILTERED}` },
    });
  });

  it('hides a value that is put in a sensitive variable, also when the variable refuses it', async () => {
    const agent = {
      variables: { Pin: { type: 'password', minLength: 9 } },
      steps: [step('Set', 'set-variable', { name: 'Pin', value: '{{ input.given }}' })],
    };
    for (const given of ['long-enough', 'too-tiny']) {
      const run = memoryRun(agent, { input: { given } });
      await run.execute();
      expect(run.history()).not.toContain(given);
    }
  });

  it('hides a stored secret that the caller typed, without confirming the guess', async () => {
    const steps = [call('Send', { body: '{{ key }}' }), step('Reply', 'output', { said: '{{ input.text }}' })];
    const run = memoryRun(
      { steps },
      { account: { key: secret('key', 'stored-value') }, input: { text: 'is it stored-value?' } },
    );
    expect((await run.execute()).seen).toEqual({ said: 'is it stored-value?' });
    expect(run.history()).not.toContain('stored-value');
  });

  it.each([
    [['example.com'], 'COMPLETED'],
    [['EXAMPLE.com:443'], 'COMPLETED'],
    [['example.com:8443'], 'FAILED'],
    [['*.example.com'], 'FAILED'],
    [['ample.com', '*.ple.com'], 'FAILED'],
  ])('ends a call to example.com with a secret bound to %j as %s', async (hosts, status) => {
    const run = memoryRun(
      { steps: [call('Send', { body: '{{ key | upcase }}' })] },
      { account: { key: secret('key', 'stored-value', hosts) } },
    );
    expect((await run.execute()).status).toBe(status);
    const { secretUses } = run.events().find((event) => event.step);
    expect(secretUses).toEqual([{ secret: 'key', owner: 'account', host: status === 'FAILED' ? null : 'example.com' }]);
  });

  it('does not quote an unexpected error', async () => {
    const run = memoryRun({ steps: [call('Send')] }, { answer: () => Promise.reject(new TypeError('bad header abc')) });
    expect((await run.execute()).message).toBe('The step failed unexpectedly (TypeError).');
  });
});
