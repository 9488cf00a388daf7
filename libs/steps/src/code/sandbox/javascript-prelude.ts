/**
 * Runs inside QuickJS before the step's source, and defines its globals. It is a function of the host's functions and
 * of a random tag, which stands in front of a big integer's digits while the native JSON functions handle it as text.
 */
export const PRELUDE = String.raw`(host, tag) => {
  const { parse, stringify } = JSON;
  // Text crosses to the host as a C string, so it goes as JSON, which has no NUL and no lone surrogate.
  const ask = (name, text) => parse(host[name](stringify(String(text))));
  const tagged = new RegExp('"' + tag + '(-?\\d+)"', 'g');
  BigInt.prototype.toJSON = function () { return tag + this; };
  JSON.stringify = (...args) => {
    const text = stringify(...args);
    return text?.includes(tag) ? text.replace(tagged, '$1') : text;
  };
  JSON.parse = (text, reviver) => {
    const exact = /\d{16}/.test(text) ? ask('tagIntegers', text) : null;
    if (exact === null) return parse(text, reviver);
    return parse(exact, function (key, value) {
      const restored = typeof value === 'string' && value.startsWith(tag) ? BigInt(value.slice(tag.length)) : value;
      return reviver ? reviver.call(this, key, restored) : restored;
    });
  };
  const toJson = (value) =>
    JSON.stringify(value, (_, item) =>
      item instanceof Set ? [...item] : item instanceof Map ? Object.fromEntries(item) : item) ?? 'null';

  const show = (value) => {
    if (typeof value !== 'object' || value instanceof Error) return String(value);
    try { return toJson(value); } catch { return String(value); }
  };
  const log = (...values) => ask('print', values.map(show).join(' '));
  globalThis.console = { log, info: log, warn: log, error: log, debug: log };
  globalThis.btoa = (text) => ask('btoa', text);
  globalThis.atob = (text) => ask('atob', text);

  const call = async (name, argument) => {
    // Made before the wait, while the stack still holds the caller's line.
    const failure = new Error();
    const answer = parse(await host.call(name, toJson(argument)));
    if ('json' in answer) return parse(answer.json);
    failure.message = answer.error;
    throw failure;
  };
  globalThis.agents = { start: (agent, input) => call('start', { agent, input }) };
  globalThis.fetch = async (url, { method, headers, body, redirect } = {}) => {
    const fetched = await call('fetch', {
      url: String(url), method, body,
      headers: headers?.[Symbol.iterator] ? Object.fromEntries(headers) : headers,
      bodyType: typeof body === 'string' ? 'text' : undefined,
      followRedirects: redirect !== 'manual' && redirect !== 'error',
    });
    const { status, statusText, text, base64 } = fetched;
    if (redirect === 'error' && status >= 300 && status < 400) throw new TypeError('The response is a redirect.');
    const received = new Map(Object.entries(fetched.headers));
    const bytes = async () => Uint8Array.from(ask('atob', base64 ?? ask('utf8Base64', text)), (c) => c.charCodeAt(0));
    return {
      status, statusText, ok: status >= 200 && status < 300,
      headers: Object.assign(new Map(received), {
        get: (name) => received.get(name.toLowerCase()) ?? null,
        has: (name) => received.has(name.toLowerCase()),
      }),
      text: async () => text,
      json: async () => JSON.parse(text),
      bytes,
      arrayBuffer: async () => (await bytes()).buffer,
    };
  };

  return async (evaluated, contextJson, inputJson) => {
    const exported = await evaluated;
    const declared = typeof run === 'undefined' ? undefined : run;
    const entry = [exported?.run, exported?.default, exported?.veilrunEntry, declared].find((f) => typeof f === 'function');
    return entry && toJson(await entry(JSON.parse(contextJson), JSON.parse(inputJson)));
  };
}`;
