import { readFileSync } from 'node:fs';
import path from 'node:path';
import { PROJECT_ROOT, runVeilrun } from '@veilrun/testing';

test('the committed schema is current; `npm run schema` rewrites it', async () => {
  const { stdout } = await runVeilrun(['schema']);
  expect(stdout).toBe(readFileSync(path.join(PROJECT_ROOT, 'apps/server/schema.graphql'), 'utf8'));
});
