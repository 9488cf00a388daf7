import type { Command } from 'commander';

export function addOperator(program: Command): void {
  program
    .command('operator')
    .description("Manage the operator's sign-in.")
    .addHelpText('after', '\nExample:\n  veilrun operator reset-password ops@example.com')
    .command('reset-password')
    .description('Give the operator a new password, print it, and end their sessions. The server may be running.')
    .argument('[email]', "the operator's address; by default the first operator")
    .addHelpText('after', '\nExample:\n  veilrun operator reset-password')
    .action(async (address: string | undefined) => {
      const { Settings, withPlatform } = await import('@veilrun/server');
      const { Operators, PasswordThrottle } = await import('@veilrun/identity');
      const { email, password } = await withPlatform(
        new Settings(process.env),
        'command',
        async ({ database, audit, keyring }) =>
          new Operators(database, audit, await PasswordThrottle.open(database, keyring)).resetPassword(address),
      );
      process.stdout.write(`The password of ${email} is now ${password}\n`);
    });
}
