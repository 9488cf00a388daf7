import { parseDate } from '../dates/parse-date';
import { strftime } from '../dates/strftime';
import { textOf } from '../values/text';
import { ENCODING_FILTERS } from './encodings';
import { filter, type Filter } from './filter';
import { GENERAL_FILTERS } from './general';
import { LIST_FILTERS } from './lists';
import { MATH_FILTERS } from './math';
import { SEARCH_FILTERS } from './searches';
import { TEXT_FILTERS } from './text';

const date = filter(
  "Formats a date, in the agent's time zone or a given one.",
  [1, 2],
  (input, [format, timeZone], { budget, rendering }) => {
    const pattern = textOf(format, budget);
    const zone = textOf(timeZone, budget) || rendering.context.settings.timeZone;
    const instant = pattern ? parseDate(input, zone) : undefined;
    return instant === undefined ? input : strftime(instant, zone, pattern, budget);
  },
);

export const FILTER_TABLE: ReadonlyMap<string, Filter> = new Map(
  Object.entries({
    ...GENERAL_FILTERS,
    ...TEXT_FILTERS,
    ...ENCODING_FILTERS,
    ...MATH_FILTERS,
    ...LIST_FILTERS,
    ...SEARCH_FILTERS,
    date,
  }),
);
