import type { StepRunners } from '@veilrun/engine';
import type { EgressPolicy } from './egress/egress-policy';
import { HttpRunner } from './http/http-runner';
import { OutboundClient } from './outbound/outbound-client';

export function createStepRunners({
  egress,
}: {
  egress: EgressPolicy;
}): Pick<StepRunners, 'http'> & { close(): Promise<void> } {
  const client = new OutboundClient(egress);
  return { http: new HttpRunner(client), close: () => client.close() };
}
