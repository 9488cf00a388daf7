import { TextDecoder } from 'node:util';
import { Tampering } from '../format/tampering';

/** Far more than any payload limit, and far less than the longest string that Node can hold. */
const MAX_LINE_LENGTH = 128 * 1024 * 1024;

/** An export starts with `{`, so a zero in its first two bytes tells UTF-16 that has no byte-order mark. */
export function decoderFor([first, second]: Uint8Array): TextDecoder {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return new TextDecoder('utf-16le');
  return new TextDecoder((first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8');
}

async function* decode(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let start = Buffer.alloc(0);
  for await (const chunk of bytes) {
    if (decoder) yield decoder.decode(chunk, { stream: true });
    else if ((start = Buffer.concat([start, chunk])).length >= 2) {
      decoder = decoderFor(start);
      yield decoder.decode(start, { stream: true });
    }
  }
  yield decoder ? decoder.decode() : start.toString();
}

/** The lines of a file, some at a time. `readline` would not do: it can split at U+2028, which a payload may hold. */
export async function* linesOf(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string[]> {
  let unfinished = '';
  for await (const text of decode(bytes)) {
    const lines = text.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    if (unfinished.length > MAX_LINE_LENGTH) throw new Tampering('A line is too long to be part of an export.');
    yield lines;
  }
  yield [unfinished];
}
