import type { Command } from 'commander';

export function addSchema(program: Command): void {
  program
    .command('schema')
    .description('Print the GraphQL schema. It needs no database.')
    .addHelpText('after', '\nExample:\n  veilrun schema > schema.graphql')
    .action(async () => {
      const { printSchema } = await import('@veilrun/server');
      process.stdout.write(await printSchema());
    });
}
