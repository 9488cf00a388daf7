import type { Command } from 'commander';

const MASTER_HELP = `
A generated key is replaced in the data folder. For a key of your own, first restart every server and worker with both keys.

Examples:
  veilrun keys rotate-master
  VEILRUN_MASTER_KEY=$NEW VEILRUN_PREVIOUS_MASTER_KEY=$OLD veilrun keys rotate-master`;

export function addKeys(program: Command): void {
  const keys = program
    .command('keys')
    .description('Rotate keys while servers run. A rotation that was cut short goes on when it is run again.')
    .addHelpText('after', '\nExample:\n  veilrun keys rotate-account acme');
  keys
    .command('rotate-master')
    .description('Wrap every stored key under a new master key.')
    .addHelpText('after', MASTER_HELP)
    .action(async () => {
      const { rotateMasterKey, Settings, withPlatform } = await import('@veilrun/server');
      process.stdout.write(`${await withPlatform(new Settings(process.env), 'command', rotateMasterKey)}\n`);
    });
  keys
    .command('rotate-account')
    .description("Seal all of an account's values under a new key.")
    .argument('<slug>', "the account's slug")
    .addHelpText('after', '\nExample:\n  veilrun keys rotate-account acme')
    .action(async (slug: string) => {
      const { rotateAccountKey, Settings, withPlatform } = await import('@veilrun/server');
      const done = await withPlatform(new Settings(process.env), 'command', (platform) =>
        rotateAccountKey(platform, slug),
      );
      process.stdout.write(`${done}\n`);
    });
}
