import { Button, Group, Text } from '@mantine/core';
import { IconLink, IconShieldCheck, IconShieldX } from '@tabler/icons-react';
import { stringifyJson } from '@veilrun/core';
import type { ReactNode } from 'react';
import { request } from '../api/client';
import { useAction, useApi } from '../api/hooks';
import { graphql } from '../generated';
import type { VerifyAuditQuery } from '../generated/graphql';
import { download } from '../ui/download';
import { countOf } from '../ui/format';
import { ErrorAlert } from '../ui/states';
import { Time } from '../ui/time';
import classes from './audit.module.css';

const AuditChain = graphql(`
  query AuditChain {
    auditChain {
      events
      checkpointAt
      checkpoint
      publicKey
    }
  }
`);
const VerifyAudit = graphql(`
  query VerifyAudit {
    verifyAudit {
      intact
      eventsChecked
      problem
      firstBadEventId
    }
  }
`);

const POLL_MS = 10_000;

function verdict({
  intact,
  eventsChecked,
  problem,
  firstBadEventId,
}: VerifyAuditQuery['verifyAudit']): [string, string] {
  if (intact)
    return ['The log is intact', `${countOf(eventsChecked, 'event')} checked against the chain and its signatures.`];
  return [
    firstBadEventId ? `The log was altered, first at event ${firstBadEventId}` : 'The log was altered',
    problem ?? '',
  ];
}

export function ChainCard(): ReactNode {
  const query = useApi(AuditChain, {}, { refetchInterval: POLL_MS });
  const verify = useAction(async () => (await request(VerifyAudit, {})).verifyAudit);
  const chain = query.data?.auditChain;
  const result = verify.data;
  const StateIcon = !result ? IconLink : result.intact ? IconShieldCheck : IconShieldX;
  const [headline, detail] = result
    ? verdict(result)
    : [
        chain ? `${countOf(chain.events, 'event')} in the chain` : 'Reading the chain…',
        chain?.checkpointAt ? (
          <>
            Last signed <Time at={chain.checkpointAt} />. Verify checks every event.
          </>
        ) : (
          'A signed checkpoint follows each event within seconds.'
        ),
      ];
  return (
    <>
      <section
        aria-label="State of the chain"
        className={classes.chain}
        data-tone={!result ? 'accent' : result.intact ? 'good' : 'bad'}
      >
        <span className={classes.seal}>
          <StateIcon size={22} stroke={1.7} aria-hidden />
        </span>
        <div role="status">
          <Text fw={600}>{headline}</Text>
          <Text c="dimmed">{detail}</Text>
        </div>
        <Group gap="xs">
          {chain?.checkpoint && (
            <>
              <Button
                variant="subtle"
                color="gray"
                px="xs"
                onClick={() => download('audit-public-key.txt', chain.publicKey)}
              >
                Save public key
              </Button>
              <Button
                variant="subtle"
                color="gray"
                px="xs"
                onClick={() => download('audit-checkpoint.json', stringifyJson(chain.checkpoint))}
              >
                Save checkpoint
              </Button>
            </>
          )}
          <Button loading={verify.isPending} onClick={() => verify.mutate()}>
            Verify
          </Button>
        </Group>
      </section>
      <ErrorAlert error={verify.error ?? query.error} />
    </>
  );
}
