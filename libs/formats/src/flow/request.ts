import { toText, type Json, type JsonObject } from '@veilrun/core';
import { mapOfRows } from '../importing/rows';
import type { Section } from '../importing/section';
import { translateAll } from '../importing/templates';
import type { FlowReferences } from './references';

/** `split` drops the empty part after a final slash, so the base may be written with or without one. */
const BASE_URL = "{{ env.BASE_URL | split: '/' | join: '/' }}";
const QUERY_KEYS = ['query', 'params', 'queryParams', 'query_params'];

function absolute(url: Json | undefined): Json | undefined {
  if (typeof url !== 'string' || !url || /^(?:[a-z][a-z\d+.-]*:\/\/|\{\{)/i.test(url)) return url;
  return `${BASE_URL}${url.startsWith('/') ? '' : '/'}${url}`;
}

function outputsOf(call: Section): JsonObject | undefined {
  const outputs = Object.entries(call.section('outputs').value).map(([name, path]) => [
    name,
    typeof path === 'string' ? path.replace(/^((?:response\.)?)status(?:Code)?$/, '$1status_code') : path,
  ]);
  return outputs.length ? (Object.fromEntries(outputs) as JsonObject) : undefined;
}

/** A step of flow JSON, or the `data` of an `apiCall` node, as an `http` step. */
export function httpStep(call: Section, key: string, references: FlowReferences, position?: JsonObject): JsonObject {
  const { importer } = call;
  const field = (...keys: string[]): Json | undefined => {
    const value = call.get(...keys);
    return value === undefined || value === ''
      ? undefined
      : translateAll(value, call.at(...keys), references.translate);
  };
  const method = field('method');
  const body = field('body');
  // Editors save an empty body on every node, and a GET must not send it.
  const isUnusedBody =
    /^(?:GET|HEAD)$/i.test(toText(method ?? 'GET')) && typeof body === 'object' && !Object.keys(body ?? {}).length;
  const fields = {
    method,
    url: absolute(field('url')),
    query: mapOfRows(field(...QUERY_KEYS)),
    headers: mapOfRows(field('headers')),
    body: isUnusedBody ? undefined : body,
  };
  const step = {
    name: key,
    type: 'http',
    description: call.text('description', 'name', 'label'),
    with: importer.from(call.path, fields, { query: call.at(...QUERY_KEYS) }),
    outputs: outputsOf(call),
    position,
  };
  call.finish();
  return importer.from(call.path, step, { name: [...call.path.slice(0, 2), 'id'] });
}
