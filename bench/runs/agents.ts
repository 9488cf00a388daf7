import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ApiClient } from '@veilrun/testing';

export const step = (name: string, type: string, fields: object): object => ({ name, type, with: fields });

export const reply = (fields: object): object => step('Reply', 'output', fields);

export const ECHO_ITEM = step('Echo', 'output', { item: '{{ Loop.item }}' });

export const numbers = (count: number): number[] => [...Array(count).keys()];

/** Text that does not compress away in Postgres. */
export function words(bytes: number): string {
  return randomBytes(bytes >> 1)
    .toString('hex')
    .replace(/(.{7})./g, '$1 ');
}

/** Adds one to a variable `count` times, a step each, and replies with it. */
export function counting(count: number): object {
  const add = { name: 'N', value: '{{ Variables.N | plus: 1 }}' };
  return {
    variables: { N: { type: 'integer', default: 0 } },
    steps: [
      ...numbers(count - 1).map((n) => step(`Add ${n}`, 'set-variable', add)),
      reply({ size: '{{ Variables.N | plus: 1 }}' }),
    ],
  };
}

/** Takes `body` once for each of `input.items`, and replies with the number of results. */
export function looping(body: object[], concurrency = 1): object {
  const loop = { ...step('Each', 'loop', { items: '{{ input.items }}', concurrency }), steps: body };
  return { steps: [loop, reply({ size: '{{ Steps.Each.results | size }}' })] };
}

/** Runs an agent that replies with a `size`, and checks it. */
export async function runExpecting(admin: ApiClient, agent: string, input: object, size: number): Promise<string> {
  let result = await admin.run(agent, input);
  while (result.status === 'RUNNING') {
    await sleep(250);
    result = await admin.gql('query($id: ID!) { runResult(id: $id) { id status output error { message } } }', {
      id: result.id,
    });
  }
  const { id, status, output, error } = result;
  assert.equal(status, 'COMPLETED', error?.message);
  assert.deepEqual(output, { size });
  return id;
}
