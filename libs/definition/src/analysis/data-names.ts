import { listOf, mapOf } from '../outline/outline';
import type { Analysis } from './analysis';

/** Every name that may resolve to account or user data, as written. */
export function findDataNames({ outline, sites, resolver }: Analysis): string[] {
  const referenced = sites.all
    .flatMap((site) => site.analysis.references.flatMap((reference) => resolver.of(site, reference)))
    .filter(({ source }) => source === 'account' || source === 'userData')
    .map(({ path }) => path[0]);
  const implied = outline.steps.flatMap(({ spec, fields }) => spec?.impliedData?.(fields) ?? []);
  const signing = listOf(outline.written.triggers).map((trigger) => mapOf(mapOf(trigger).signature).secret);
  return [...new Set([...referenced, ...implied, ...signing].filter((name) => typeof name === 'string'))];
}
