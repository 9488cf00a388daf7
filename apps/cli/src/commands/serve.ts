import type { Command } from 'commander';

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('Migrate the database, then serve the API and the console, with a worker inside.')
    .option('--demo', 'make a sample account, and show one chat turn beside its audit record')
    .option('--no-worker', 'leave queued runs, waits and schedules to other processes')
    .addHelpText('after', '\nSettings come from the environment.\n\nExample:\n  PORT=8080 veilrun serve')
    .action(async (options: { worker: boolean; demo?: boolean }) => (await import('@veilrun/server')).serve(options));
}
