import { checkDefinition, type CheckedDefinition, type DefinitionOptions } from './check-definition';
import type { Diagnostic, Problem } from './diagnostics/diagnostic';
import { ordered, stepAndField } from './diagnostics/report';
import { readSource } from './source/read-source';
import type { SourceFile } from './source/source-file';

export interface CheckedFile extends Pick<CheckedDefinition, 'compile'> {
  readonly diagnostics: Diagnostic[];
}

/** Checks a file in Veilrun's own format. */
export function checkFile(file: SourceFile, options?: DefinitionOptions): CheckedFile {
  const { problems, compile } = checkDefinition(file.value, options);
  const diagnose = ({ path, inKey, within, ...problem }: Problem): Diagnostic => ({
    ...problem,
    ...stepAndField(file.value, path),
    ...file.position({ path, inKey, within }),
  });
  return { diagnostics: problems.map(diagnose), compile };
}

export function validateDefinition(source: string, options?: DefinitionOptions): Diagnostic[] {
  const { file, diagnostics } = readSource(source, options?.limits);
  return ordered([...diagnostics, ...(file ? checkFile(file, options).diagnostics : [])]);
}
