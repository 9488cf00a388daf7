import { markOf, maskedView, type SecretRef, type Tracked } from '@veilrun/redaction';
import type { RunHost } from '../ports/host';
import type { Destination } from '../ports/steps';
import { StepFailure } from '../step-failure';
import type { StepWork } from './step-work';

function bare(hostname: string): string {
  return hostname.toLowerCase().replace(/^\[|\]$|\.$/g, '');
}

/** An entry is a host, `*.suffix`, or either with a port. */
function hostMatches(entry: string, { hostname, port }: Destination): boolean {
  const [, host = entry, wantedPort] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (wantedPort !== undefined && Number(wantedPort) !== port) return false;
  return host.startsWith('*.') ? bare(hostname).endsWith(bare(host).slice(1)) : bare(host) === bare(hostname);
}

/** A value kept from an earlier turn follows the secret's list as it is now, or, once that is gone, as it was. */
function allowedHostsOf(secret: SecretRef, host: RunHost): readonly string[] {
  const stored = (secret.owner === 'account' ? host.account : host.userData).get(secret.name);
  return ((stored && markOf(stored)?.secrets[0]) ?? secret).allowedHosts;
}

/** Fails the step unless every stored secret behind `sent` may go to the destination. */
export function release(work: StepWork, sent: Pick<Tracked, 'marks'>, to: Destination): void {
  const secrets = markOf(sent)?.secrets ?? [];
  if (!secrets.length) return;
  const shownHost = String(maskedView(work.run.scrubber.scrub(to.label)));
  for (const secret of secrets) {
    const allowed = allowedHostsOf(secret, work.run.host);
    if (allowed.length && !allowed.some((entry) => hostMatches(entry, to))) {
      const reason = `The secret ${secret.name} may be sent only to ${allowed.join(', ')}, and this request goes to ${shownHost}.`;
      throw new StepFailure(reason, { retryable: false });
    }
  }
  for (const secret of secrets) noteSecretUse(work, secret, shownHost);
}

export function noteSecretUse({ secretUses }: StepWork, { name, owner }: SecretRef, host: string | null): void {
  const noted = secretUses.some(
    (use) => use.secret === name && use.owner === owner && (host === null || use.host === host),
  );
  if (!noted) secretUses.push({ secret: name, owner, host });
}
