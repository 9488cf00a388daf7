import { getOwn, isJsonObject, messageOf, parseJson, stringifyJson, toText, type JsonObject } from '@veilrun/core';
import type { Fetched, HostCallName, SandboxHost } from '../protocol';
import { asInstance, fromPython, instance, PythonException, toPython } from './python-values';

export interface MethodCall {
  readonly functionName: string;
  /** The object comes first. */
  readonly args: readonly unknown[];
  readonly kwargs: object;
}

/** The positional parameters of each function of `requests`. */
const SIGNATURES: Readonly<Record<string, readonly string[]>> = {
  request: ['method', 'url'],
  get: ['url', 'params'],
  head: ['url'],
  delete: ['url'],
  post: ['url', 'data', 'json'],
  put: ['url', 'data'],
  patch: ['url', 'data'],
};
const REQUEST_KEYWORDS = ['params', 'data', 'json', 'headers', 'auth', 'allow_redirects', 'timeout'];
const EXCEPTIONS = ['RequestException', 'HTTPError', 'ConnectionError', 'Timeout'];

export function libraryGlobals(): Record<string, object> {
  return { requests: instance('requests', { exceptions: instance('exceptions') }), agents: instance('agents') };
}

/** Python that completes the globals, since a type cannot be passed in. The real exceptions derive from `OSError`. */
export const LIBRARY_SETUP = EXCEPTIONS.flatMap((name) => [
  `requests.${name} = OSError`,
  `requests.exceptions.${name} = OSError`,
]).join('\n');

export async function callMethod(call: MethodCall, host: SandboxHost): Promise<unknown> {
  const { functionName } = call;
  const self = asInstance(call.args[0]);
  if (!self) throw new PythonException('NameError', `name '${functionName}' is not defined`);
  const signature = self.name === 'requests' && getOwn(SIGNATURES, functionName);
  if (signature) {
    const given = { method: functionName, ...bind(call, signature, REQUEST_KEYWORDS) };
    return responseOf(JSON.parse(await ask(host, 'fetch', httpFields(given))) as Fetched);
  }
  if (self.name === 'agents' && functionName === 'start') {
    const { id = null, input = null } = bind(call, ['id', 'input'], []);
    return JSON.parse(await ask(host, 'start', { agent: id, input }));
  }
  if (self.name === 'Response' && functionName === 'json') return parseResponse(String(self.fields['text']));
  if (self.name === 'Response' && functionName === 'raise_for_status') {
    if (self.fields['ok']) return null;
    throw new PythonException('OSError', `the service answered ${self.fields['status_code']} ${self.fields['reason']}`);
  }
  throw new PythonException('AttributeError', `'${self.name}' has no attribute '${functionName}'`);
}

function bind(
  { functionName, args, kwargs }: MethodCall,
  positional: readonly string[],
  keywords: readonly string[],
): JsonObject {
  if (args.length - 1 > positional.length) {
    throw new PythonException('TypeError', `${functionName}() takes at most ${positional.length} positional arguments`);
  }
  const unknown = Object.keys(kwargs).find((name) => !positional.includes(name) && !keywords.includes(name));
  if (unknown)
    throw new PythonException('TypeError', `${functionName}() got an unexpected keyword argument '${unknown}'`);
  const entries = [...args.slice(1).map((value, index) => [positional[index], value]), ...Object.entries(kwargs)];
  return Object.fromEntries(entries.map(([name, value]) => [name, fromPython(value)])) as JsonObject;
}

function httpFields(given: JsonObject): JsonObject {
  const { method = null, url = null, params = null, data = null, json = null, headers = null, auth } = given;
  const basic = Array.isArray(auth) && {
    authorization: `Basic ${Buffer.from(auth.map(toText).join(':')).toString('base64')}`,
  };
  const body: JsonObject =
    data === null
      ? { body: json === null ? null : stringifyJson(json), bodyType: 'json' }
      : { body: data, bodyType: typeof data === 'string' ? 'text' : 'form' };
  return {
    method,
    url,
    query: params,
    headers: basic ? { ...(isJsonObject(headers) && headers), ...basic } : headers,
    followRedirects: given['allow_redirects'] ?? method !== 'head',
    ...body,
  };
}

async function ask(host: SandboxHost, name: HostCallName, argument: JsonObject): Promise<string> {
  const answer = await host.call(name, stringifyJson(argument));
  if ('error' in answer) throw new PythonException(name === 'fetch' ? 'OSError' : 'RuntimeError', answer.error);
  return answer.json;
}

function responseOf({ status, statusText, headers, text, base64 }: Fetched): object {
  // A dict cannot ignore case, so each header is there under both of its usual spellings.
  const spelled = Object.entries(headers).flatMap(([name, value]): [string, string][] => [
    [name, value],
    [name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase()), value],
  ]);
  return instance('Response', {
    status_code: status,
    ok: status < 400,
    reason: statusText,
    headers: new Map(spelled),
    text,
    content: base64 === undefined ? Buffer.from(text) : Buffer.from(base64, 'base64'),
  });
}

function parseResponse(text: string): unknown {
  try {
    return toPython(parseJson(text));
  } catch (error) {
    throw new PythonException('ValueError', messageOf(error));
  }
}
