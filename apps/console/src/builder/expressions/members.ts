import { isJsonObject, type Json } from '@veilrun/core';
import { request } from '../../api/client';
import { graphql } from '../../generated';
import { valueAt, type Path } from '../document/paths';
import type { Samples } from './samples';

const Completions = graphql(`
  query Completions($source: String!, $step: String!, $prefix: String!) {
    completions(source: $source, step: $step, prefix: $prefix) {
      label
      type
      description
    }
  }
`);

/** The place that an expression is written in. */
export interface Reach {
  source: string;
  step: string;
  samples: Samples;
}

export interface Member {
  key: string | number;
  type?: string | null;
  description?: string | null;
  sample?: Json;
}

const MOST_SAMPLES = 100;

export const isPlainName = (key: string | number): boolean => /^[\p{L}_][\p{L}\p{M}\p{N}_-]*$/u.test(String(key));

export function accessor(key: string | number): string {
  if (typeof key === 'number') return `[${key}]`;
  return isPlainName(key) ? `.${key}` : key.includes('"') ? `['${key}']` : `["${key}"]`;
}

export const expressionOf = (path: Path): string => path.map(accessor).join('').replace(/^\./, '');

function typeOf(value: Json): string {
  if (typeof value === 'object') return value === null ? 'null' : Array.isArray(value) ? 'array' : 'object';
  return typeof value === 'bigint' ? 'integer' : typeof value;
}

export async function complete({ source, step }: Reach, prefix: string): Promise<Member[]> {
  const { completions } = await request(Completions, { source, step, prefix });
  return completions.map(({ label, ...about }) => ({ key: label, ...about }));
}

/** What may follow `path`: all that the server knows of, and all that the last try found there. */
export async function membersOf(reach: Reach, path: Path): Promise<Member[]> {
  const known = await complete(reach, path.length > 0 ? `${expressionOf(path)}.` : '');
  const { outputs, ...namespaces } = reach.samples;
  const { Steps, Variables } = namespaces;
  const sample =
    path.length > 0 ? valueAt({ ...Variables, ...outputs, ...Steps, ...namespaces, Inputs: Steps }, path) : undefined;
  const found = Array.isArray(sample) ? [...sample.entries()] : isJsonObject(sample) ? Object.entries(sample) : [];
  const members = new Map(known.map((member) => [member.key, member]));
  for (const [key, value] of found.slice(0, MOST_SAMPLES))
    if (members.has(key) || path.join() !== 'Inputs')
      members.set(key, { ...members.get(key), key, type: typeOf(value), sample: value });
  return [...members.values()];
}
