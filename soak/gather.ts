import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { runVeilrun, type ApiClient } from '@veilrun/testing';
import type { AccountEvidence, Conversation, LoggedEvent } from './evidence';
import type { Tenant } from './tenants';

const FOREIGN_PROBES = 5;

export async function hasUnfinishedRuns(client: ApiClient): Promise<boolean> {
  for (const status of ['QUEUED', 'WAITING', 'RUNNING']) {
    const { nodes } = await client.gql(`{ runs(filter: { status: ${status} }, first: 1) { nodes { id } } }`);
    if (nodes.length) return true;
  }
  return false;
}

/** Reads what an account holds through the API. Its export is left in `folder`. */
export async function gather(url: string, tenant: Tenant, neighbour: Tenant, folder: string): Promise<AccountEvidence> {
  const { marker, token, receipts } = tenant;
  const client = tenant.admin.at(url);
  const exported = await (await client.request('/audit/export?format=jsonl')).text();
  const file = path.join(folder, `${client.credentials?.account}.jsonl`);
  await writeFile(file, exported);
  const lines: (LoggedEvent & { type: string })[] = exported
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

  const foreignRuns: string[] = [];
  for (const { runId: id } of neighbour.receipts.slice(0, FOREIGN_PROBES)) {
    for (const field of ['run', 'runResult']) {
      if (await client.gql(`query($id: ID!) { ${field}(id: $id) { id } }`, { id })) foreignRuns.push(id);
    }
  }
  const events = lines.filter(({ type }) => type === 'event');
  const [conversations, chainFaults] = await Promise.all([conversationsOf(client), chainFaultsOf(client, file)]);
  return { marker, token, receipts, exported, events, conversations, chainFaults, foreignRuns };
}

async function chainFaultsOf(client: ApiClient, file: string): Promise<string[]> {
  const { intact, problem } = await client.gql('{ verifyAudit { intact problem } }');
  const { publicKey } = await client.gql('{ auditChain { publicKey } }');
  const { code, stdout, stderr } = await runVeilrun(['audit', 'verify', file, '--public-key', publicKey]);
  return [...(intact ? [] : [problem]), ...(code === 0 ? [] : [stdout + stderr])];
}

async function conversationsOf(client: ApiClient): Promise<Conversation[]> {
  const conversations: Conversation[] = [];
  for (const { id, variables } of (await client.gql('{ conversations(first: 100) { nodes { id variables } } }'))
    .nodes) {
    const turns: Conversation['turns'][number][] = [];
    let after: string | undefined;
    do {
      const { nodes, pageInfo } = (
        await client.gql(
          `query($id: ID!, $after: String) { conversation(id: $id) {
            turns(after: $after) { nodes { runId status reply } pageInfo { hasNextPage endCursor } } } }`,
          { id, after },
        )
      ).turns;
      turns.push(...nodes);
      after = pageInfo.hasNextPage ? pageInfo.endCursor : undefined;
    } while (after);
    conversations.push({ id, counter: variables.Count ?? 0, turns: turns.reverse() });
  }
  return conversations;
}
