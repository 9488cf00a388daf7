import { badInput } from '@veilrun/core';
import { agentFilesAt, loadFile, type LoadedFile } from '../files/agent-files';
import { parseEnvFile, type EnvEntry } from '../files/env-file';
import { readText } from '../files/read-text';
import { printDiagnostics } from '../terminal/diagnostics';
import { Api } from './api';

export interface PublishOptions {
  readonly url?: string;
  readonly envFile?: string;
  readonly json?: boolean;
}

interface Published {
  readonly file: string;
  readonly id: string;
  readonly version: number;
  readonly changed: boolean;
}

/** Everything is read and checked first, so that a fault in one file leaves the server as it was. */
export async function publish(paths: readonly string[], { url, envFile, json }: PublishOptions): Promise<void> {
  if (!paths.length && !envFile) throw badInput('Name the files or the folder to publish.');
  const env = envFile ? parseEnvFile(readText(envFile), envFile) : [];
  const files = agentFilesAt(paths).map((file) => loadFile(file));
  printDiagnostics(files, process.stderr);
  const byId = filesById(files);
  const api = new Api(url);

  const say = (line: string): unknown => json || process.stdout.write(`${line}\n`);
  const data: Pick<EnvEntry, 'key' | 'secret'>[] = [];
  const agents: Published[] = [];
  for (const entry of env) {
    const { secret } = await store(api, entry);
    data.push({ key: entry.key, secret });
    say(`${entry.key}: stored${secret ? ' as a secret' : ''}`);
  }
  for (const [id, file] of byId) {
    const published = await upload(api, id, file);
    agents.push(published);
    say(`${id}: ${published.changed ? 'published as' : 'unchanged at'} version ${published.version}`);
  }
  if (json) process.stdout.write(`${JSON.stringify({ agents, data }, null, 2)}\n`);
}

function filesById(files: readonly LoadedFile[]): Map<string, LoadedFile> {
  const byId = new Map<string, LoadedFile>();
  for (const file of files) {
    if (!file.agent) throw badInput(`Nothing was published, because ${file.path} has errors.`);
    const twin = byId.get(file.agent.id);
    if (twin && twin.source !== file.source)
      throw badInput(`Both ${twin.path} and ${file.path} have the id ${file.agent.id}.`);
    byId.set(file.agent.id, file);
  }
  return byId;
}

/** `secret: false` is never sent, so an entry that an admin made secret stays so. */
async function store(api: Api, { key, value, secret }: EnvEntry): Promise<{ secret: boolean }> {
  const mutation = 'mutation($input: DataEntryInput!) { entry: setAccountData(input: $input) { secret } }';
  const input = { key, value, ...(secret && { secret }) };
  return (await api.ask<{ entry: { secret: boolean } }>(key, mutation, { input })).entry;
}

async function upload(api: Api, id: string, { path, source }: LoadedFile): Promise<Published> {
  const query = 'query($id: ID!) { agent(id: $id) { version } }';
  const mutation = 'mutation($source: String!, $id: ID) { agent: publishAgent(source: $source, id: $id) { version } }';
  const before = await api.ask<{ agent: { version: number } | null }>(path, query, { id });
  // Blank lines at the end are an editor's doing, unless a block scalar asks to keep them.
  const tidied = /[|>]\d?\+/.test(source) ? source : source.replace(/\n\s*$/, '\n');
  const { version } = (await api.ask<{ agent: { version: number } }>(path, mutation, { source: tidied, id })).agent;
  return { file: path, id, version, changed: version !== before.agent?.version };
}
