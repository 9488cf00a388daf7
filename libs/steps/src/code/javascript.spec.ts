import { plain } from '@veilrun/redaction';
import { stepBench } from '../testing/step-bench';

const { serve, run, fail } = stepBench('code');
const js = (source: string, input?: any) => ({ language: 'javascript', source, input });

describe('JavaScript', () => {
  it.each([
    'function run(ctx, input) { total = ctx.input.n + input; return total; }',
    'const run = async (ctx, input) => (await ctx.input.n) + input // done',
    'export async function run(ctx, input) { return ctx.input.n + input; }',
    'export default (ctx, input) => ctx.input.n + input;',
    'export const one = await 1;\nfunction run(ctx) { return ctx.input.n + one; }',
  ])('runs %j', async (source) => {
    expect((await run(js(source, 1), { context: () => plain({ input: { n: 2 } }) })).value).toBe(3);
  });

  it('has no way out, and keeps nothing between calls', async () => {
    const source = `function run() {
      const before = typeof left; globalThis.left = 1; Object.prototype.spoiled = 1;
      return [before, typeof process, typeof require, console.log.constructor('return typeof process')()];
    }`;
    for (let call = 0; call < 2; call++) expect((await run(js(source))).value).toEqual(Array(4).fill('undefined'));
    expect((await fail(js("import fs from 'node:fs';\nexport function run() {}"))).message).toMatch(
      /could not load module/,
    );
  });

  it('keeps big integers, odd text and odd keys', async () => {
    const input = { id: 9007199254740993123n, text: 'a\0b\ud83d😀', ...JSON.parse('{"__proto__": 1}') };
    const { value, logs } = await run(
      js(
        'function run(_, input) { console.log(input.text, [input.id]); return [input, input.id + 1n, new Set([1])]; }',
        input,
      ),
    );
    expect(value).toEqual([input, 9007199254740993124n, [1]]);
    expect(logs).toEqual([`${input.text} [9007199254740993123]`]);
  });

  it.each([
    ['javascript', 'function run() {\n  const a = null;\n  return a.b;\n}', /line 3: TypeError/],
    ['javascript', '\nfunction run( {{', /line 2: SyntaxError/],
    ['javascript', 'async function run() {\n await 1;\n throw new RangeError("late");\n}', /line 3: RangeError: late/],
    ['javascript', 'function run() { throw "plain"; }', /failed: plain/],
    ['javascript', 'function run() {\n return run() + 1; }', /line 2: .*stack overflow/],
    ['javascript', 'function run() { const a = []; a.push(a); return a; }', /circular/],
    ['javascript', 'function run() { return new Promise(() => {}); }', /never settles/],
    ['javascript', 'function other() {}', /function named run/],
    [
      'typescript',
      'interface A {\n  n: number\n}\nenum E { X }\nexport function run(c: A): never {\n  throw new Error(E[0]);\n}',
      /line 6: Error: X/,
    ],
    ['typescript', '\nconst a: = 1;', /line 2: SyntaxError/],
    ['cobol', 'RUN.', /"language" must be one of/],
  ])('reports error %#', async (language, source, problem) => {
    expect((await fail({ language, source })).message).toMatch(problem);
  });

  it.each([
    ['const a = []; for (;;) a.push("x".repeat(1e6) + a.length);', { codeMemoryBytes: 32e6 }, /codeMemoryBytes/],
    ['const a = []; for (;;) a.push({ a });', { codeMemoryBytes: 20e6 }, /codeMemoryBytes/],
    ['return "x".repeat(2000);', { bodyBytes: 1000 }, /bodyBytes/],
    ['let a = []; for (let i = 0; i < 200; i++) a = [a]; return a;', {}, /jsonDepth/],
  ])('stops %j at its limit', async (body, limits, problem) => {
    expect((await fail(js(`function run() { ${body} }`), { limits })).message).toMatch(problem);
  });

  it('keeps what was printed before time ran out, within a bound', async () => {
    const { message, logs } = await fail(js('function run() { for (let i = 0; ; i++) console.log("line", i); }'), {
      limits: { codeMs: 1500, payloadBytes: 13 },
    });
    expect([message, logs]).toEqual([expect.stringMatching(/codeMs/), ['line 0', 'line 1', '<CUT>']]);
  });

  it('fetches, and stays repeatable until it sends more than a GET', async () => {
    const { url, calls } = await serve(
      (call, response) =>
        void response.writeHead(call.text ? 201 : 404, { 'X-Id': 'a' }).end('{"id":9007199254740993123}'),
    );
    const get = await run(
      js(
        'async function run(_, url) { const r = await fetch(url); return [r.status, r.ok, r.headers.get("X-ID"), await r.json(), (await r.bytes())[0]]; }',
        url,
      ),
    );
    expect([get.value, get.unrepeatable]).toEqual([[404, false, 'a', { id: 9007199254740993123n }, 123], 0]);
    const post = await run(
      js(
        'function run(_, url) { for (const n of [1n, 2n ** 60n]) fetch(url, { method: "post", headers: { a: btoa("b") }, body: JSON.stringify({ n }) }); }',
        url,
      ),
    );
    expect([post.value, post.unrepeatable]).toEqual([null, 1]);
    expect(
      calls
        .slice(1)
        .map(({ headers, text }) => headers['a'] + text)
        .sort(),
    ).toEqual(['Yg=={"n":1152921504606846976}', 'Yg=={"n":1}']);
  });

  it('keeps few requests in flight', async () => {
    let [open, most] = [0, 0];
    const { url } = await serve(async () => {
      most = Math.max(most, ++open);
      await new Promise((resolve) => setTimeout(resolve, 20));
      return --open;
    });
    const { value } = await run(
      js('const run = async (_, url) => (await Promise.all(Array.from({ length: 30 }, () => fetch(url)))).length', url),
    );
    expect(value).toBe(30);
    expect(most).toBeLessThanOrEqual(8);
  });

  it('meets the address guard', async () => {
    const { url, calls } = await serve();
    const { message } = await fail(js('async function run(_, url) {\n  await fetch(url);\n}', url), { allow: [] });
    expect([message, calls]).toEqual([expect.stringMatching(/line 2: .*VEILRUN_EGRESS_ALLOW/), []]);
  });
});
