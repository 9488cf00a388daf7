import type { Command } from 'commander';

export function addConvert(program: Command): void {
  program
    .command('convert')
    .description("Print a Habits, flow JSON or React Flow file as Veilrun's YAML.")
    .argument('<file>', 'a workflow in any supported format')
    .option('--id <id>', "the agent's id (default: from the file)")
    .addHelpText('after', '\nExample:\n  veilrun convert flow.json > flow.yaml')
    .action(async (file: string, options: { id?: string }) =>
      (await import('../local/convert')).convert(file, options),
    );
}
