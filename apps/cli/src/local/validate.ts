import { isError } from '@veilrun/definition';
import { agentFilesAt, loadFile } from '../files/agent-files';
import { printDiagnostics } from '../terminal/diagnostics';

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function validate(paths: readonly string[], { json }: { readonly json?: boolean }): void {
  const files = agentFilesAt(paths).map((file) => loadFile(file));
  const diagnostics = files.flatMap((file) =>
    file.diagnostics.map((diagnostic) => ({ file: file.path, ...diagnostic })),
  );
  const errors = diagnostics.filter(isError).length;
  if (json) process.stdout.write(`${JSON.stringify(diagnostics, null, 2)}\n`);
  else printDiagnostics(files, process.stdout);
  const warnings = diagnostics.length - errors;
  process.stderr.write(
    `${counted(files.length, 'file')}: ${counted(errors, 'error')}, ${counted(warnings, 'warning')}.\n`,
  );
  if (errors) process.exitCode = 1;
}
