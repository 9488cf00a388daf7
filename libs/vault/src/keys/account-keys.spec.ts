import { KeyVersions, UnknownKeyVersion } from './account-keys';
import { SealBroken, sealBytes, UnknownSealedFormat } from './sealed-format';

function keysOf(...fills: string[]): KeyVersions {
  const keys = new KeyVersions();
  fills.forEach((fill, index) => keys.add(index + 1, Buffer.alloc(32, fill)));
  keys.sealWith(fills.length);
  return keys;
}

const value = { text: 'a\0b\ud800', big: 2n ** 70n, list: [null, 1.5] };

test('a value opens as it was sealed, and is sealed differently each time', () => {
  const keys = keysOf('a');
  expect(keys.open(keys.seal(value, 'row:1'), 'row:1')).toEqual(value);
  expect(keys.seal(value, 'row:1')).not.toEqual(keys.seal(value, 'row:1'));
});

test('a value that was stored in format 1 opens', () => {
  const stored = 'AQAAAAErA5D4uqPLw0AmqE9EHWHVzvRoWObL2JrViAGKvdShKyM6euk3gqdFcV88efsyE0pLqYqb+qS8GKY=';
  expect(keysOf('a').open(Buffer.from(stored, 'base64'), 'row:1')).toEqual({ kept: true });
});

test('it opens in no other row, under no other key, and with no byte changed', () => {
  const keys = keysOf('a');
  const sealed = keys.seal(value, 'row:1');
  expect(() => keys.open(sealed, 'row:2')).toThrow(SealBroken);
  expect(() => keysOf('b').open(sealed, 'row:1')).toThrow(SealBroken);
  for (let at = 0; at < sealed.length; at++) {
    const changed = sealed.map((byte, index) => (index === at ? byte ^ 2 : byte));
    expect(() => keys.open(changed, 'row:1')).toThrow(
      at === 0 ? UnknownSealedFormat : at < 5 ? UnknownKeyVersion : SealBroken,
    );
  }
});

test("a digest outlives a rotation and is the account's own", () => {
  expect(keysOf('a', 'b').digest('text')).toEqual(keysOf('a').digest('text'));
  expect(keysOf('b').digest('text')).not.toEqual(keysOf('a').digest('text'));
});

test('no salt or nonce is used twice', () => {
  const sealed = Array.from({ length: 1000 }, () => sealBytes(Buffer.alloc(32), 1, Buffer.alloc(0), 'row'));
  const parts = sealed.flatMap((bytes) => [bytes.toString('hex', 5, 17), bytes.toString('hex', 21, 33)]);
  expect(new Set(parts).size).toBe(2000);
});
