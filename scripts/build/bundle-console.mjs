import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import { build } from 'vite';

const FIRST_PAGE_BUDGET_KIB = 300;
/** Each role lands on one of these. */
const FIRST_PAGES = ['sign-in-page.tsx', 'overview-page.tsx', 'chat-page.tsx', 'accounts-page.tsx'];

/** The gzipped size of the entry, one page and all that they import statically. */
function scriptKib(chunks, page) {
  const own = chunks.find((chunk) => chunk.moduleIds.some((id) => path.basename(id) === page));
  if (!own) throw new Error(`The console has no ${page} to measure.`);
  const loaded = new Set([chunks.find((chunk) => chunk.isEntry), own]);
  for (const { imports } of loaded) for (const chunk of chunks) if (imports.includes(chunk.fileName)) loaded.add(chunk);
  return [...loaded].reduce((bytes, { code }) => bytes + gzipSync(code).length, 0) / 1024;
}

function precompress(folder) {
  for (const name of readdirSync(folder)) {
    const file = path.join(folder, name);
    const content = readFileSync(file);
    writeFileSync(`${file}.gz`, gzipSync(content));
    writeFileSync(`${file}.br`, brotliCompressSync(content, { params: { [constants.BROTLI_PARAM_QUALITY]: 9 } }));
  }
}

/** Builds dist/console, and throws if a first page has outgrown its budget. */
export async function bundleConsole() {
  execFileSync(process.execPath, ['scripts/generate-operations.mjs'], { stdio: 'inherit' });
  // Under a test runner this is "test", which would bundle React's development build.
  process.env.NODE_ENV = 'production';
  const { output } = await build({ configFile: 'apps/console/vite.config.mjs', logLevel: 'warn' });
  const chunks = output.filter((file) => file.type === 'chunk');
  const heaviest = Math.ceil(Math.max(...FIRST_PAGES.map((page) => scriptKib(chunks, page))));
  const report = `The console's heaviest first page loads ${heaviest} KiB of gzipped script`;
  if (heaviest >= FIRST_PAGE_BUDGET_KIB) throw new Error(`${report}; it must stay under ${FIRST_PAGE_BUDGET_KIB}.`);
  console.error(`${report}.`);
  precompress('dist/console/assets');
}
