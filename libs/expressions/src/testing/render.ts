import { DEFAULT_LIMITS } from '@veilrun/core';
import { marked, maskedView, plain, recordOf } from '@veilrun/redaction';
import { bagOf, compileField, DEFAULT_RENDER_SETTINGS, TemplateError } from '../index';

export const STORED = { secrets: [{ name: 'vault', owner: 'account' as const, allowedHosts: [] }] };
export const secret = (value) => marked(value, STORED);

/** Values may be plain JSON, or tracked values such as `secret` gives. */
const track = (value) => (value && typeof value === 'object' && 'marks' in value ? value : plain(value));
export const record = (fields) =>
  recordOf(Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, track(value)])));

export function contextOf(sources: any = {}, { limits, ...settings }: any = {}) {
  const warnings: any[] = [];
  const scope = Object.fromEntries(
    Object.entries(sources).map(([name, value]) => [
      name,
      name === 'previousAction' ? track(value) : bagOf(record(value)),
    ]),
  );
  return {
    scope,
    settings: { ...DEFAULT_RENDER_SETTINGS, ...settings },
    limits: { ...DEFAULT_LIMITS, renderMs: 20_000, ...limits },
    warn: (warning) => warnings.push(maskedView(warning)),
    warnings,
  };
}

export function render(template, sources?, { mode, ...options }: any = {}) {
  const context = contextOf(sources, options);
  const tracked = compileField(template, () => mode).render(context);
  return { tracked, value: tracked.value, sanitized: maskedView(tracked), warnings: context.warnings };
}

export function failure(template, sources?, options?): TemplateError {
  try {
    render(template, sources, options);
  } catch (error) {
    if (error instanceof TemplateError) return error;
    throw error;
  }
  throw new Error('It rendered.');
}
