import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';

/** The forms from which a value could be read back. Base64 is cut to the part that its neighbours do not change. */
export function spellingsOf(value: string): string[] {
  const bytes = Buffer.from(value);
  const aligned = [0, 1, 2].flatMap((skip) =>
    ['base64', 'base64url'].map((form) =>
      bytes
        .subarray(skip)
        .toString(form as BufferEncoding)
        .slice(0, -4),
    ),
  );
  const hex = bytes.toString('hex');
  return [
    ...new Set([
      value,
      value.toUpperCase(),
      [...value].reverse().join(''),
      encodeURIComponent(value),
      hex,
      hex.toUpperCase(),
      ...aligned,
    ]),
  ];
}

export function filesIn(folder: string): Record<string, Buffer> {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
    statSync(path.join(folder, name)).isFile(),
  );
  return Object.fromEntries(names.map((name) => [name, readFileSync(path.join(folder, name))]));
}

/** Each planted value that occurs in one of the places, as "what in where". */
export function findLeaks(planted: ReadonlyMap<string, string>, places: Record<string, Buffer | string>): string[] {
  return [...planted].flatMap(([what, value]) => {
    const spellings = spellingsOf(value);
    return Object.entries(places).flatMap(([where, content]) =>
      spellings.some((form) => content.includes(form)) ? `${what} in ${where}` : [],
    );
  });
}
