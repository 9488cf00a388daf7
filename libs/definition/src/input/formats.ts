import { z } from 'zod';

const LONGEST_ADDRESS = 254;
const date = z.union([z.iso.date(), z.iso.datetime({ offset: true, local: true })]);

export const TEXT_FORMATS = {
  url: (text: string): boolean => /^https?:\/\/\S+$/i.test(text) && URL.canParse(text),
  email: (text: string): boolean =>
    text.length <= LONGEST_ADDRESS && /^[^\s\0@<>,;]+@(?:[^\s\0@<>,;.]+\.)+[^\s\0@<>,;.]+$/.test(text),
  /** A time with no seconds is what a browser's form sends. */
  date: (text: string): boolean => date.safeParse(text.replace(/(T\d\d:\d\d)(?=$|[Z+-])/, '$1:00')).success,
};
