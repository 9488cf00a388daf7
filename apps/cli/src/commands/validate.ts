import type { Command } from 'commander';

export function addValidate(program: Command): void {
  program
    .command('validate')
    .description('Check agents without running them. The exit code is 1 if there is an error.')
    .argument('<files...>', 'agent files, folders or stacks')
    .option('--json', 'print the diagnostics as JSON')
    .addHelpText('after', '\nExample:\n  veilrun validate agents/')
    .action(async (files: string[], options: { json?: boolean }) =>
      (await import('../local/validate')).validate(files, options),
    );
}
