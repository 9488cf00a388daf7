import type { Command } from 'commander';
import type { VerifyOptions } from '../audit/verify';

const VERIFY_HELP = `
The query { auditChain { publicKey checkpoint } } gives both pins. Keep them away from the database.

Example:
  veilrun audit verify audit.jsonl --public-key key.txt --checkpoint last-week.json`;

export function addAudit(program: Command): void {
  program
    .command('audit')
    .description('Work with audit exports.')
    .addHelpText('after', '\nExample:\n  veilrun audit verify audit.jsonl')
    .command('verify')
    .description('Check a JSONL export offline. Exits with 1, naming the first bad event, if it was tampered with.')
    .argument('<file>', 'the export, or - for standard input')
    .option('--public-key <key>', 'require this signing key: 64 hex digits, or a file that holds them')
    .option('--checkpoint <checkpoint>', 'require the log to extend a checkpoint saved earlier: JSON, or a file')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', VERIFY_HELP)
    .action(async (file: string, options: VerifyOptions) => (await import('../audit/verify')).verify(file, options));
}
