import { randomBytes } from 'node:crypto';
import { freePort } from '@veilrun/database';
import { loopbackService, runVeilrun, TEST_MASTER_KEY, testDatabase, testVault, type Env } from '@veilrun/testing';

let url: URL;

beforeAll(async () => {
  const database = await testDatabase();
  await testVault(database);
  await database.close();
  url = new URL(database.url);
});

const urlWith = (parts: Partial<URL>) => Object.assign(new URL(url), parts).href;

const mistakes: [string, RegExp, () => Env | Promise<Env>][] = [
  ['a taken port', /Port \d+ .* already in use/, async () => ({ PORT: String((await loopbackService()).port) })],
  ['a port that is no number', /PORT must be a whole number/, () => ({ PORT: 'eighty' })],
  ['a missing master key', /VEILRUN_MASTER_KEY is required/, () => ({ VEILRUN_MASTER_KEY: '' })],
  ['a short master key', /VEILRUN_MASTER_KEY must be 32 bytes/, () => ({ VEILRUN_MASTER_KEY: 'hunter2' })],
  [
    'another master key',
    /master key is not the one/,
    () => ({ VEILRUN_MASTER_KEY: randomBytes(32).toString('base64') }),
  ],
  ['a URL that is none', /DATABASE_URL must look like/, () => ({ DATABASE_URL: 'hunter2' })],
  [
    'a closed port',
    /nothing is listening/,
    async () => ({ DATABASE_URL: urlWith({ port: String(await freePort()) }) }),
  ],
  ['a wrong password', /password is wrong/, () => ({ DATABASE_URL: urlWith({ password: 'hunter2' }) })],
  ['an unknown database', /does not exist/, () => ({ DATABASE_URL: urlWith({ pathname: 'nowhere' }) })],
  ['a misspelt limit', /nearest is VEILRUN_LIMIT_STEPS/, () => ({ VEILRUN_LIMIT_STEP: '5' })],
  ['a bad address to allow', /VEILRUN_EGRESS_ALLOW/, () => ({ VEILRUN_EGRESS_ALLOW: '127.0.0.1/99' })],
  ['a file for a data folder', /a file is in its place/, () => ({ DATABASE_URL: '', VEILRUN_DATA_DIR: __filename })],
];

test.each(mistakes)('%s gives one plain sentence and a failing exit', async (_, sentence, mistake) => {
  const valid = { PORT: '0', DATABASE_URL: url.href, VEILRUN_MASTER_KEY: TEST_MASTER_KEY.toString('base64') };
  const { code, stdout, stderr } = await runVeilrun(['serve'], { ...valid, ...(await mistake()) });
  expect(stderr.split('\n')).toEqual([expect.stringMatching(sentence), '']);
  expect(stderr).not.toContain('hunter2');
  expect([code, stdout]).toEqual([1, '']);
});
