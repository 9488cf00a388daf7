// Types the console's GraphQL operations, and fails if one does not fit the schema.
import { fileURLToPath } from 'node:url';
import { generate } from '@graphql-codegen/cli';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

try {
  await generate({
    schema: 'apps/server/schema.graphql',
    documents: ['apps/console/src/**/*.{ts,tsx}', '!apps/console/src/generated/**'],
    silent: true,
    generates: {
      'apps/console/src/generated/': {
        preset: 'client',
        presetConfig: { fragmentMasking: false },
        config: {
          // Operations stay text, which keeps the GraphQL parser out of the first page.
          documentMode: 'string',
          useTypeImports: true,
          strictScalars: true,
          scalars: { ID: 'string', DateTime: 'string', JSON: '@veilrun/core#Json' },
        },
      },
    },
  });
} catch (error) {
  console.error(error.message.replaceAll(/^\s+at .*\n?/gm, ''));
  process.exit(1);
}
