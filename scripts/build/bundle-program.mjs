import { chmodSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { transformFile } from '@swc/core';
import { build } from 'esbuild';
import { tuneObjects } from './tune-objects.mjs';

/** Nest reads constructor and field types from decorator metadata, which esbuild does not emit. */
const decoratorMetadata = {
  name: 'decorator-metadata',
  setup(bundler) {
    bundler.onLoad({ filter: /apps[\\/]server[\\/].*\.ts$/ }, async (file) => {
      const { code } = await transformFile(file.path, {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true },
        },
      });
      return { contents: code, loader: 'js' };
    });
  },
};

/** A file named `<name>.thread.ts` runs in a thread or process of its own, and becomes `dist/<name>.thread.js`. */
function threadEntries() {
  const files = readdirSync('libs', { recursive: true }).filter((name) => name.endsWith('.thread.ts'));
  return Object.fromEntries(files.map((name) => [path.basename(name, '.ts'), path.join('libs', name)]));
}

/** Bundles the project's own code. Dependencies stay in node_modules, and load only when a command needs them. */
export async function bundleProgram() {
  const { outputFiles } = await build({
    entryPoints: { veilrun: 'apps/cli/src/main.ts', ...threadEntries() },
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    bundle: true,
    splitting: true,
    // Nest names GraphQL types after their classes.
    keepNames: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    packages: 'external',
    tsconfig: 'tsconfig.base.json',
    plugins: [decoratorMetadata],
    logLevel: 'warning',
    write: false,
  });
  mkdirSync('dist/chunks', { recursive: true });
  for (const file of outputFiles) writeFileSync(file.path, tuneObjects(file.text));
  chmodSync('dist/veilrun.js', 0o755);
}
