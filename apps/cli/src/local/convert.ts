import path from 'node:path';
import { badInput } from '@veilrun/core';
import { convertAgent } from '@veilrun/formats';
import { isStackSource, loadFile } from '../files/agent-files';
import { readText } from '../files/read-text';
import { printDiagnostics } from '../terminal/diagnostics';

export function convert(file: string, { id }: { readonly id?: string }): void {
  const source = readText(file);
  if (isStackSource(source)) throw badInput(`${file} is a stack. Convert each of the workflow files that it lists.`);
  const loaded = loadFile({ path: file, source, id });
  printDiagnostics([loaded], process.stderr);
  if (loaded.agent) process.stdout.write(convertAgent(source, { id, fileName: path.basename(file) }));
  else process.exitCode = 1;
}
