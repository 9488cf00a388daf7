import { badInput } from '@veilrun/core';
import { describeError } from './describe-error';

const described = (error: unknown): any => describeError(error).json;

test("a foreign error keeps its class, code and frames, and loses its message and its cause's", () => {
  const cause = Object.assign(new RangeError('key hunter2'), { code: '23505', detail: 'Key (hunter2) exists' });
  const description = described(new TypeError('bad hunter2', { cause }));
  expect(description).toMatchObject({ class: 'TypeError', cause: { class: 'RangeError', code: '23505' } });
  expect(description.frames[0]).toContain('describe-error.spec.ts');
  expect(JSON.stringify(description)).not.toContain('hunter2');
});

test.each([
  ['a message that looks like frames', new Error('x\n    at hunter2 (/a.js:1:1)')],
  [
    'a message that was changed afterwards',
    Object.assign(new Error('x\n    at hunter2 (/a.js:1:1)'), { message: 'new text' }),
  ],
  ['a thrown string', 'hunter2'],
  ['a code that is a sentence', { code: 'it was hunter2' }],
])('%s is not quoted', (_, error) => {
  expect(JSON.stringify(described(error))).not.toContain('hunter2');
});

test("Veilrun's own message is kept", () => {
  expect(described(badInput('slug is taken.'))).toMatchObject({ code: 'BAD_USER_INPUT', message: 'slug is taken.' });
});
