import type { CallerUser, Json, JsonObject } from '@veilrun/core';
import { fromStored, toStored } from '@veilrun/redaction';
import type { RunSeed } from './ports/host';

const VERSION = 1;

export function userAsJson({ id, name, email, roles, groups }: CallerUser): JsonObject {
  return { id, name, email, roles: [...roles], groups: [...groups] };
}

export function storeSeed(seed: RunSeed): Json {
  return {
    ...seed,
    version: VERSION,
    startedAt: seed.startedAt.getTime(),
    user: seed.user && userAsJson(seed.user),
    input: toStored(seed.input),
    sensitiveOutput: seed.sensitiveOutput?.map((path) => [...path]) ?? [],
  };
}

type StoredSeed = Omit<RunSeed, 'startedAt' | 'input'> & { version: number; startedAt: number; input: Json };

export function loadSeed(stored: Json): RunSeed {
  const { version, startedAt, input, ...rest } = stored as unknown as StoredSeed;
  if (version !== VERSION) throw new Error('A stored run has a format from a newer release.');
  return { ...rest, startedAt: new Date(startedAt), input: fromStored(input) };
}
