import { randomUUID } from 'node:crypto';
import { badInput, isJsonObject, type CallerUser, type Json, type JsonObject, type Limits } from '@veilrun/core';
import { parseRenderSettings } from '@veilrun/definition';
import { bagOf, compileField, lazyBag, type Bag, type Scope } from '@veilrun/expressions';
import {
  callerView,
  entriesOf,
  maskedView,
  member,
  plain,
  Scrubber,
  type Detectors,
  type Tracked,
} from '@veilrun/redaction';
import type { DataSource } from './ports/host';
import { dataBag } from './scope/data-source';
import { userAsJson } from './seed';

type SourceName = 'account' | 'user' | 'execution' | 'action' | 'node' | 'variables' | 'steps' | 'loop';

export interface PreviewRequest {
  readonly template: Json;
  /** Sample values. `account` and `user` are laid over the caller's own data. */
  readonly sources?: Readonly<Partial<Record<SourceName, Json>>> | null | undefined;
  /** An agent's `settings` block. */
  readonly settings?: Json | undefined;
  readonly user?: CallerUser | null | undefined;
  readonly account: DataSource;
  readonly userData: DataSource;
  readonly detectors: Detectors;
  readonly limits: Limits;
}

export interface Preview {
  /** Real, except for stored secrets. */
  readonly value: Json;
  readonly sanitized: Json;
  readonly warnings: string[];
}

/** Renders a field as a step would, with sample values in place of a run. */
export function previewTemplate(request: PreviewRequest): Preview {
  const scrubber = new Scrubber(request.detectors);
  const warnings = new Set<string>();
  const rendered = compileField(request.template).render({
    scope: sampleScope(request, scrubber),
    settings: parseRenderSettings(request.settings ?? {}),
    limits: request.limits,
    warn: (text) => warnings.add(String(maskedView(text))),
  });
  const detected = request.detectors.detect(rendered);
  return { value: callerView(detected), sanitized: maskedView(detected), warnings: [...warnings] };
}

function sampleScope({ sources, user, account, userData, detectors }: PreviewRequest, scrubber: Scrubber): Scope {
  const sample = (name: SourceName): JsonObject => {
    const value = sources?.[name] ?? {};
    if (!isJsonObject(value)) throw badInput(`sources.${name} must be an object.`);
    return value;
  };
  const detected = (value: JsonObject): Tracked<JsonObject> => detectors.detect(plain(value));
  const execution = bagOf(detected(sample('execution')));
  const variables = bagOf(detected({ ...sample('execution'), ...sample('variables') }));
  const results = detected({ ...sample('action'), ...sample('steps') });
  const steps = bagOf(results);
  return {
    account: dataBag(overlay(sample('account'), account), [], scrubber),
    userData: dataBag(overlay(sample('user'), userData), [], scrubber),
    user: bagOf(plain(user ? userAsJson(user) : {})),
    input: execution,
    inputSchema: execution,
    variables,
    declared: variables,
    steps,
    inputs: steps,
    action: steps,
    previousAction: member(results, 'previous_action') ?? entriesOf(results).at(-1)?.[1],
    node: bagOf(plain(sample('node'))),
    loop: bagOf(detected(sample('loop'))),
    execution: bagOf(plain(sampleExecution())),
  };
}

function overlay(samples: JsonObject, stored: DataSource): Bag {
  return lazyBag(
    () => new Set([...stored.keys(), ...Object.keys(samples)]),
    (key) => member(plain(samples), key) ?? stored.get(key),
  );
}

function sampleExecution(): JsonObject {
  return {
    executionId: randomUUID(),
    conversationId: '',
    agentId: 'preview',
    agentName: 'Preview',
    agentVersion: 0,
    stepId: 'Preview',
    startedAt: new Date().toISOString(),
    trigger: 'draft',
  };
}
