import { VeilrunError } from '@veilrun/core';
import { FILTERED, markOf, plain, type Tracked } from '@veilrun/redaction';
import { secret, stepBench, tracked } from '../testing/step-bench';

const { serve, run, fail } = stepBench('code');
const KEY = 'k3f9a7c1e5b2d8046';
const context = () => tracked({ Login: tracked({ grant: secret(KEY), plan: 'gold' }) });
const dotted =
  'function run(ctx, input) { const text = [...(input ?? ctx.Login.grant)].join("."); console.log(text); console.log(1); return { text }; }';

describe('code and sensitive values', () => {
  it('sees a masked ctx, and its result stays readable', async () => {
    expect((await run({ source: 'const run = (ctx) => ctx.Login' }, { context })).recorded).toEqual({
      grant: FILTERED,
      plan: 'gold',
    });
  });

  it.each([{ unmask: true }, { input: secret(KEY) }])(
    'has its result and logs filtered once it has a real one (%#)',
    async (fields) => {
      const { value, result, recorded, logs } = await run({ source: dotted, ...fields }, { context });
      expect([value.text, recorded, logs]).toEqual([[...KEY].join('.'), FILTERED, [FILTERED]]);
      expect(markOf(result)?.secrets[0]?.name).toBe('vault_item');
    },
  );

  it('does not teach the scrubber the ordinary path that it calls with a secret', async () => {
    const service = await serve(() => ({}));
    const source = `const run = async (_, key) => void (await fetch("${service.url}/customers/list", { headers: { key } }))`;
    const { scrubber } = await run({ source, input: secret(KEY) });
    expect(scrubber.scrub(plain(`${service.url}/customers/list?page=2`)).marks).toBeUndefined();
  });

  it('has its error filtered but for a true line number', async () => {
    const thrown = await fail({
      input: secret(KEY),
      source: 'function run(_, key) {\n throw new Error(key.toUpperCase().slice(2)); }',
    });
    expect(thrown.message).toBe(`The code failed on line 2: ${FILTERED}`);
    const forged = await fail({
      input: secret(4321),
      source: 'function run(_, pin) { throw { name: "E", stack: "step.js:" + pin }; }',
    });
    expect(forged.message).toBe(`The code failed: ${FILTERED}`);
  });

  it("has its logs filtered by the step's sensitive paths", async () => {
    const source = 'function run() { console.log("made abcdefgh"); return { pin: "abcdefgh" }; }';
    expect((await run({ source }, { sensitive: ['pin'] })).logs).toEqual([`made ${FILTERED}`]);
    expect((await run({ source }, { sensitive: [] })).logs).toEqual([FILTERED]);
  });

  it.each([
    ['javascript', 'const run = (_, { url, v }) => fetch(url + "/" + [...v].reverse().join("")).then((r) => r.status)'],
    ['python', 'def run(ctx, input):\n    return requests.get(input["url"] + "/" + input["v"][::-1]).status_code'],
  ])('sends what it makes of a bound secret to its host alone (%s)', async (language, source) => {
    const [home, other] = [await serve(), await serve()];
    const fields = (url: string) => ({ language, source, input: tracked({ url, v: secret(KEY, [home.port]) }) });
    expect((await run(fields(home.url))).value).toBe(200);
    expect((await fail(fields(other.url))).message).toMatch(/vault_item may not go there/);
    expect([home.calls.length, other.calls.length]).toEqual([1, 0]);
  });

  it.each([
    [{ access_token: 'fresh-token' }, FILTERED],
    [{ echo: btoa(KEY) }, FILTERED],
    [{ plan: 'gold' }, false],
  ])('counts a fetched %j as received, and is given no cookie', async (body, recorded) => {
    const { url } = await serve(
      (_, response) => void response.setHeader('set-cookie', 'id=abcdefgh').end(JSON.stringify(body)),
    );
    const source = 'const run = async (_, url) => (await fetch(url)).headers.has("set-cookie")';
    expect((await run({ source, input: url }, { context })).recorded).toBe(recorded);
  });

  it.each([
    ['javascript', 'const run = (_, key) => agents.start(key.length > 5 ? "child" : key, { part: key.slice(3) })'],
    ['python', 'def run(ctx, key):\n    return agents.start("child" if len(key) > 5 else key, {"part": key[3:]})'],
  ])('passes its mark to an agent that it starts (%s)', async (language, source) => {
    const inputs: Tracked[] = [];
    const start = async (id: string, input: Tracked) => {
      if (id !== 'child') throw new VeilrunError('NOT_FOUND', `The agent ${id} was not found.`);
      inputs.push(input);
      return 'run-1';
    };
    const options = { agents: { start } as any };
    const { value, unrepeatable } = await run({ language, source, input: secret(KEY) }, options);
    expect([value, unrepeatable, inputs]).toEqual(['run-1', 1, [secret({ part: KEY.slice(3) })]]);
    expect((await fail({ language, source, input: secret('x7q') }, options)).message).not.toContain('x7q');
    expect((await fail({ language, source, input: 'x7q' }, options)).message).toContain('x7q was not found');
  });
});
