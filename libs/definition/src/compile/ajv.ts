import { createRequire } from 'node:module';
import { isJsonObject, type Json, type JsonObject } from '@veilrun/core';
import type { Ajv, Options } from 'ajv';
import { TEXT_FORMATS } from '../input/formats';
import type { PatternCompiler } from './pattern';

/** Ajv takes some 50 ms to load, and most agents have no schema. */
const load = createRequire(import.meta.url);

type Dialect = 'ajv' | 'ajv/dist/2019.js' | 'ajv/dist/2020.js';

export function dialectOf({ $schema, prefixItems }: JsonObject): Dialect {
  const declared = typeof $schema === 'string' ? $schema : '';
  if (declared.includes('2019-09')) return 'ajv/dist/2019.js';
  return declared.includes('2020-12') || prefixItems ? 'ajv/dist/2020.js' : 'ajv';
}

function create(dialect: Dialect, options: Options): Ajv {
  const { default: Constructor } = load(dialect) as { default: new (options: Options) => Ajv };
  return new Constructor({ strict: false, logger: false, ownProperties: true, ...options });
}

const schemaCheckers = new Map<Dialect, Ajv>();

/** Shared, because compiling a meta-schema is slow. It is never given an author's schema to keep. */
export function schemaChecker(dialect: Dialect): Ajv {
  const checker = schemaCheckers.get(dialect) ?? create(dialect, {});
  schemaCheckers.set(dialect, checker);
  return checker;
}

function canonical(value: Json): string {
  return JSON.stringify(value, (_key, member: Json) =>
    isJsonObject(member) ? Object.fromEntries(Object.entries(member).sort(([a], [b]) => (a < b ? -1 : 1))) : member,
  );
}

/** One for each agent, so that no `$id` is shared between accounts. */
export function valueChecker(dialect: Dialect, patterns: PatternCompiler): Ajv {
  const regExp = Object.assign((source: string) => patterns.compile(source), { code: 'compilePattern' });
  const ajv = create(dialect, {
    allErrors: true,
    meta: false,
    validateSchema: false,
    inlineRefs: false,
    code: { regExp, optimize: false },
  });
  const addFormats = load('ajv-formats') as (ajv: Ajv, formats: string[]) => void;
  addFormats(ajv, ['date', 'time', 'date-time', 'duration', 'uuid', 'ipv4', 'ipv6', 'hostname']);
  // The library's patterns for these backtrack, and its uniqueItems compares every pair.
  ajv
    .addFormat('email', TEXT_FORMATS.email)
    .addFormat('url', TEXT_FORMATS.url)
    .addFormat('uri', (text: string) => URL.canParse(text));
  return ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    errors: false,
    error: { message: 'must not have duplicate items' },
    validate: (unique: boolean, items: Json[]) => !unique || new Set(items.map(canonical)).size === items.length,
  });
}
