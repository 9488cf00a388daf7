import type { Command } from 'commander';

export function addWorker(program: Command): void {
  program
    .command('worker')
    .description('Execute queued runs, waits and schedules, with no API. Any number may share a database.')
    .addHelpText(
      'after',
      '\nIt takes the same settings as the server.\n\nExample:\n  DATABASE_URL=postgres://... VEILRUN_MASTER_KEY=... veilrun worker',
    )
    .action(async () => (await import('@veilrun/server')).work());
}
