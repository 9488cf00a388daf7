import type { Reference } from '@veilrun/expressions';
import type { Analysis } from '../analysis/analysis';
import { Origins } from '../analysis/origins';
import type { Target } from '../analysis/resolve';
import { isSensitiveName } from '../analysis/sensitive-names';
import { sensitiveReferences } from '../analysis/sensitive-paths';
import type { Site } from '../analysis/sites';
import { warningAt, type Problem } from '../diagnostics/diagnostic';
import { mapOf, type OutlineStep } from '../outline/outline';

/** Warns where the caller's input picks the host of a request that carries a secret. */
export function callerChosenHosts(analysis: Analysis): Problem[] {
  return analysis.outline.steps.flatMap((step) => {
    const destination = step.spec?.destination;
    if (!destination) return [];
    const site = analysis.sites
      .in(step, 'with')
      .find(({ field, inKey }) => !inKey && field.every((key, at) => key === destination[at]));
    if (!site) return [];
    const end = endOfHost(site);
    const chosen = site.analysis.references.find(
      (reference) => reference.printed && reference.start < end && isCallers(analysis, site, reference),
    );
    if (!chosen || !carriesSecret(analysis, step)) return [];
    return warningAt(
      { path: site.path, within: chosen },
      'CALLER_CHOOSES_HOST',
      "The caller's input picks the host of this request, and the request carries a secret.",
      "Take the host from account data, limit the variable with options, or set the secret's allowedHosts.",
    );
  });
}

function endOfHost({ text }: Site): number {
  const literal = text.replace(/\{\{.*?(?:\}\}|$)|\{%.*?(?:%\}|$)/gs, (markup) => 'x'.repeat(markup.length));
  return /^(?:[^/?#]*:\/\/)?[^/?#]*/.exec(literal)?.[0].length ?? 0;
}

function isCallers(analysis: Analysis, site: Site, reference: Reference): boolean {
  const { outline, dataEntries } = analysis;
  const origins = new Origins(analysis);
  origins.addReference(site, reference);
  return origins.trace().some(({ source, path: [name], undeclared }) => {
    if (source !== 'input') return source === 'headers';
    // A bare name falls through to input only when the account is set up and has no such entry.
    if (undeclared)
      return Boolean(dataEntries?.some(({ secret }) => secret)) && entryNamed(analysis, name) === undefined;
    const variable = outline.variableNames.find(String(name));
    const property = mapOf(mapOf(mapOf(outline.written.inputSchema).properties)[String(name)]);
    return !property.enum && (variable === undefined || !mapOf(outline.variables[variable]).options);
  });
}

function entryNamed({ dataEntries }: Analysis, name: unknown): { secret: boolean } | undefined {
  return dataEntries?.find(({ key }) => key.toLowerCase() === String(name).toLowerCase());
}

/** The caller's own credentials do not count: sending those where the caller says gives nothing away. */
function carriesSecret(analysis: Analysis, step: OutlineStep): boolean {
  const [sent, sensitive] = [new Origins(analysis), new Origins(analysis)];
  for (const site of analysis.sites.in(step, 'with')) {
    sent.addPrinted(site);
    for (const reference of sensitiveReferences(site)) sensitive.addReference(site, reference);
  }
  const isStored = ({ source }: Target): boolean => source === 'account' || source === 'userData';
  const isSecret = ({ path: [name] }: Target): boolean => entryNamed(analysis, name)?.secret || isSensitiveName(name);
  const isFetched = ({ source, step: from }: Target): boolean =>
    source === 'rawResult' && from.spec?.destination !== undefined;
  return (
    sent.trace().some((one) => isStored(one) && isSecret(one)) ||
    sensitive.trace().some((one) => isStored(one) || isFetched(one))
  );
}
