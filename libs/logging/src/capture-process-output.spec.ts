import { spawnSync } from 'node:child_process';
import path from 'node:path';

test('warnings, console output, rejections and uncaught exceptions are logged without their text', () => {
  const script = `
    import { captureProcessOutput } from ${JSON.stringify(path.join(__dirname, 'capture-process-output.ts'))};
    captureProcessOutput(() => (process.exitCode = 3));
    const secret = process.env.SECRET;
    process.emitWarning(secret);
    console.log(secret);
    Promise.reject(new Error(secret));
    setTimeout(() => { throw new Error(secret); });`;
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--import=tsx', '--input-type=module', '-e', script],
    {
      env: { SECRET: 'hunter2' },
      encoding: 'utf8',
    },
  );
  expect(stdout + stderr).not.toContain('hunter2');
  const messages = stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).msg);
  for (const kind of [/warning/, /console/, /rejection/, /uncaught/])
    expect(messages).toContainEqual(expect.stringMatching(kind));
  expect(status).toBe(3);
});
