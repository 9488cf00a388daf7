import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Settings } from './settings';

test('a limit is set by its variable, and the others keep their defaults', () => {
  const { limits } = new Settings({ VEILRUN_LIMIT_CODE_MEMORY_BYTES: ' 1024 ', VEILRUN_LIMIT_STEPS: '' });
  expect(limits).toMatchObject({ codeMemoryBytes: 1024, steps: 500 });
});

test.each(['0', '-1', '1.5', '10MB', '1e3'])('the limit %s is refused', (text) => {
  expect(() => new Settings({ VEILRUN_LIMIT_STEPS: text })).toThrow(/^VEILRUN_LIMIT_STEPS must be a whole number/);
});

test('the manual names every variable that is read', () => {
  const read = new Set<string>();
  new Settings(new Proxy({}, { get: (_, name) => void read.add(String(name)) }));
  const manual = readFileSync(path.join(__dirname, '../../../../docs/operating.md'), 'utf8');
  expect(read).toContain('PORT');
  expect([...read].filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
