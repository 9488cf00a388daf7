import { callerView, Detectors, FILTERED, marked, maskedView, plain, Scrubber, SENSITIVE } from '..';

it('hides all that it searches once a value finds no room in the index, and from the caller only secrets', () => {
  const scrubber = new Scrubber(Detectors.standard);
  const texts = plain(['nothing of note', 'it was hunter2hunter2']);
  scrubber.learn(marked('a short one', SENSITIVE));
  expect(maskedView(scrubber.scrub(texts))).toEqual(texts.value);

  scrubber.learn(marked('z'.repeat(20_000_000), SENSITIVE));
  scrubber.learn(marked('hunter2hunter2', { secrets: [{ name: 'key', owner: 'account', allowedHosts: [] }] }));
  expect(maskedView(scrubber.scrub(texts))).toEqual([FILTERED, FILTERED]);
  expect(callerView(scrubber.scrub(texts))).toEqual(['nothing of note', expect.not.stringContaining('hunter2')]);
});
