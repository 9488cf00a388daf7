import { parseJson, stringifyJson } from '@veilrun/core';
import fc from 'fast-check';
import {
  asJsonText,
  CUT,
  FILTERED,
  fromStored,
  markPath,
  maskedView,
  plain,
  sanitize,
  sanitizedText,
  SENSITIVE,
  toStored,
} from '.';

const values = fc.jsonValue({ maxDepth: 4 }).map((value) => parseJson(JSON.stringify(value)));
const paths = fc.array(fc.constantFrom(null, 0, -1), { maxLength: 3 });
const trackedValues = fc.tuple(values, paths).map(([value, path]) => markPath(plain(value), path, SENSITIVE));

describe('tracked values', () => {
  it('are marked along a path and nowhere else', () => {
    const order = plain({
      Items: [
        { code: 'a', n: 1 },
        { code: 'b', n: 2 },
      ],
    });
    expect(maskedView(markPath(order, ['items', null, 'code'], SENSITIVE))).toEqual({
      Items: [
        { code: FILTERED, n: 1 },
        { code: FILTERED, n: 2 },
      ],
    });
    expect(maskedView(markPath(order, ['Items', -1], SENSITIVE))).toEqual({ Items: [{ code: 'a', n: 1 }, FILTERED] });
    expect(markPath(order, ['absent'], SENSITIVE).marks).toBeUndefined();
  });

  it('keep their marks through storage', () => {
    fc.assert(
      fc.property(trackedValues, (tracked) => {
        const loaded = fromStored(parseJson(stringifyJson(toStored(tracked))));
        expect([loaded.value, maskedView(loaded)]).toEqual([tracked.value, maskedView(tracked)]);
      }),
      { seed: 1 },
    );
  });

  it('write the same JSON with marks as without', () => {
    fc.assert(
      fc.property(trackedValues, fc.constantFrom(0, 2), (tracked, indent) => {
        expect(asJsonText(tracked, indent).value).toBe(stringifyJson(tracked.value, indent));
      }),
      { seed: 2 },
    );
  });
});

describe('a recorded payload', () => {
  it('keeps its small fields when a large one is cut', () => {
    const payload = { step: 'Get', output: { status_code: 200, body: 'é'.repeat(5000) } };
    const cut = JSON.parse(sanitizedText(sanitize(plain(payload)), 1000));
    expect(cut).toEqual({
      step: 'Get',
      output: { status_code: 200, body: expect.stringMatching(`^é{300,}${CUT}$`) },
      cut: true,
    });
  });

  it('never passes its limit', () => {
    const large = fc.dictionary(
      fc.string(),
      fc.oneof(values, fc.string({ unit: 'binary', maxLength: 400, size: 'max' })),
      { maxKeys: 60, size: 'max' },
    );
    fc.assert(
      fc.property(large, fc.integer({ min: 100, max: 3000 }), (value, limit) => {
        expect(Buffer.byteLength(sanitizedText(sanitize(plain(value)), limit))).toBeLessThanOrEqual(limit);
      }),
      { seed: 3, numRuns: 60 },
    );
  });
});
