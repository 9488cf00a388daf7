import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { badInput, VeilrunError } from '@veilrun/core';
import { readSource, type DataEntryName } from '@veilrun/definition';
import { isStack, loadAgent, parseStack, type LoadedAgent } from '@veilrun/formats';
import { readBytes, readText } from './read-text';

export interface AgentFile {
  readonly path: string;
  readonly source: string;
  /** The id that a stack gives it. */
  readonly id?: string | undefined;
}

export type LoadedFile = AgentFile & LoadedAgent;

export function loadFile(file: AgentFile, dataEntries?: readonly DataEntryName[]): LoadedFile {
  return { ...file, ...loadAgent(file.source, { id: file.id, fileName: path.basename(file.path), dataEntries }) };
}

/** The enabled workflows of a stack. */
export function filesInStack(stackPath: string, source: string = readText(stackPath)): AgentFile[] {
  try {
    return parseStack(source)
      .filter(({ enabled }) => enabled)
      .map(({ id, path: written }) => {
        const file = path.resolve(path.dirname(stackPath), written.replaceAll('\\', '/'));
        return { id, path: path.relative('.', file), source: readText(file) };
      });
  } catch (error) {
    throw error instanceof VeilrunError ? badInput(`${stackPath}: ${error.message}`) : error;
  }
}

export function isStackSource(source: string): boolean {
  const file = source.includes('workflows') ? readSource(source).file : undefined;
  return file !== undefined && isStack(file.value);
}

/** Judged by its bytes, so that an unrelated file which cannot be decoded stops nothing. */
function mayBeAgent(file: string): boolean {
  return /steps|nodes|workflows/.test(readBytes(file).toString('latin1').replaceAll('\0', ''));
}

/** Each file in the folder that looks like an agent or a stack. Other YAML and JSON files are passed over. */
export function candidatesIn(folder: string): AgentFile[] {
  return readdirSync(folder)
    .filter((name) => /^[^.].*\.(?:ya?ml|json)$/i.test(name))
    .sort()
    .map((name) => path.join(folder, name))
    .filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile())
    .filter(mayBeAgent)
    .map((file) => ({ path: file, source: readText(file) }))
    .filter(({ source }) =>
      /^["']?(?:steps|nodes|workflows)["']?\s*:|^\s*\{[^]*\b(?:steps|nodes|workflows)["']?\s*:/m.test(source),
    );
}

/** The agents that the arguments name: files, folders and stacks. In a folder with a stack, the stack decides. */
export function agentFilesAt(paths: readonly string[]): AgentFile[] {
  const given = paths.flatMap((named) => {
    if (!statSync(named, { throwIfNoEntry: false })?.isDirectory()) return [{ path: named, source: readText(named) }];
    const found = candidatesIn(named);
    if (!found.length) throw badInput(`${named}: This folder has no agent files (.yaml, .yml or .json).`);
    const stacks = found.filter(({ source }) => isStackSource(source));
    return stacks.length ? stacks : found;
  });
  return given.flatMap((file) => (isStackSource(file.source) ? filesInStack(file.path, file.source) : [file]));
}
