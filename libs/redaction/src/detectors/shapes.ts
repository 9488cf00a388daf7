import { findCards } from './cards';

export interface Stretch {
  readonly start: number;
  readonly end: number;
}

export type Finder = (text: string) => Stretch[];

/** `hint` is a cheap test that spares most texts the pattern. The secret is the pattern's group, if it has one. */
function finder(hint: string, pattern: RegExp): Finder {
  return (text) => {
    if (!text.includes(hint)) return [];
    return [...text.matchAll(pattern)].map((match) => {
      const [start, end] = match.indices?.[1] ?? [match.index, match.index + match[0].length];
      return { start, end };
    });
  };
}

export const SHAPES = {
  card: findCards,
  jwt: finder('eyJ', /(?<![\w-])eyJ[\w-]{6,}\.[\w-]*\.[\w-]*(?:\.[\w-]+\.[\w-]+)?/g),
  'private-key': finder(
    'PRIVATE KEY',
    /-----BEGIN [A-Z0-9 ]{0,24}PRIVATE KEY(?: BLOCK)?-----[^]*?(?:-----END [A-Z0-9 ]{0,24}PRIVATE KEY(?: BLOCK)?-----|$)/g,
  ),
  'url-password': finder('@', /:\/\/[^\s/?#:"]{0,256}:([^\s/?#"]{1,1024})@/dg),
} satisfies Record<string, Finder>;
