import { Detectors, FILTERED, sanitizeUntracked } from '..';

const filtered = (value, settings = {}) =>
  sanitizeUntracked(value, new Detectors({ names: [], patterns: [], disabled: [], ...settings })).json;

describe('detectors', () => {
  it.each([
    'password',
    'dbPassword',
    'X-Api-Key',
    'APIKey',
    'api_key',
    'set-cookie',
    'client_secret',
    'refreshToken',
    'password2',
  ])('know %s by name', (name) => expect(filtered({ [name]: 'value' })).toEqual({ [name]: FILTERED }));

  it.each(['max_tokens', 'token_count', 'token_type', 'nextPageToken', 'secretary', 'key', 'author', 'has_password'])(
    'leave %s alone',
    (name) => expect(filtered({ [name]: 'value' })).toEqual({ [name]: 'value' }),
  );

  it('keep the scheme and the shape', () => {
    expect(
      filtered({
        Authorization: 'Bearer abc',
        credentials: { id: 7, on: true },
        list: [{ name: 'token', value: 'x' }],
      }),
    ).toEqual({
      Authorization: `Bearer ${FILTERED}`,
      credentials: { id: FILTERED, on: true },
      list: [{ name: 'token', value: FILTERED }],
    });
  });

  it.each([
    ['https://example.com/?a=1&api_key=«abc123»&b=2'],
    ['{"user": "ada", "password": "«a \\" b»", "n": 1}'],
    ['{"body": "{\\"token\\":\\"«abc»\\"}"}'],
    ['Host: a\nAuthorization: Bearer «abc»\nAccept: b'],
    ['<user>a</user><password>«b c»</password>'],
    ['postgres://ada:«p@ss»@db.example.com/main'],
    ['jwt «eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2ln» ends'],
    ['a «-----BEGIN RSA PRIVATE KEY-----\nAAAA\n-----END RSA PRIVATE KEY-----» b'],
    ['pay «4111 1111 1111 1111» or «3782-822463-10005» or «5555555555554444».'],
    ['in 2026 «4111 1111 1111 1111» it was'],
    ['invalid token: expired, max_tokens=5, https://example.com:8080/a@b'],
    ['4111111111111112 1700000000000004 0.4111111111111111 ref4111111111111111'],
  ])('find in text what is between the guillemets of %j', (text) => {
    expect(filtered(text.replace(/[«»]/g, ''))).toBe(text.replace(/«[^»]*»/g, FILTERED));
  });

  it('leave any scheme of an Authorization header, and no first word elsewhere', () => {
    expect(filtered({ authorization: 'Splunk abc', password: 'Splunk abc' })).toEqual({
      authorization: `Splunk ${FILTERED}`,
      password: FILTERED,
    });
  });

  it('know pass beside a user, and a name on an indented line', () => {
    expect(filtered([{ user: 'ada', pass: 'abc' }, { pass: 3 }, 'db:\n  password: abc\n  host: h'])).toEqual([
      { user: 'ada', pass: FILTERED },
      { pass: 3 },
      `db:\n  password: ${FILTERED}\n  host: h`,
    ]);
  });

  it('know a card that is a number', () => {
    expect(filtered([4111111111111111, 1700000000000])).toEqual([FILTERED, 1700000000000]);
  });

  it("follow an account's settings", () => {
    const settings = { names: ['member id'], patterns: ['EMP-\\d{4}'], disabled: ['card'] };
    expect(filtered({ memberId: 1, note: 'EMP-1234 4111111111111111' }, settings)).toEqual({
      memberId: FILTERED,
      note: `${FILTERED} 4111111111111111`,
    });
  });

  it('finish a pattern that would make a backtracking engine hang', () => {
    const text = `${'a'.repeat(5000)}!`;
    expect(filtered(text, { patterns: ['^(a+)+$'] })).toBe(text);
  });

  it.each([
    [{ patterns: ['(?=a)'] }],
    [{ patterns: ['a*'] }],
    [{ patterns: ['(a{1,30}){1,30}'] }],
    [{ disabled: ['cards'] }],
  ])('refuse %j', (settings) => {
    expect(() => filtered('', settings)).toThrow(expect.objectContaining({ code: 'BAD_USER_INPUT' }));
  });
});
