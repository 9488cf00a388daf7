import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { errorCodeOf } from '@veilrun/database';
import type { ServerLimits } from '../settings';
import { bodyTooLarge, HttpRefusal } from './refusal';

type Decompress = (bytes: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>;

const DECOMPRESSORS = new Map<string, Decompress>([
  ['gzip', promisify(zlib.gunzip)],
  ['deflate', promisify(zlib.inflate)],
  ['br', promisify(zlib.brotliDecompress)],
]);

/** A request's body, decompressed. The limit holds both before and after decompression. */
export async function readBody(stream: Readable, headers: IncomingHttpHeaders, limits: ServerLimits): Promise<Buffer> {
  if (Number(headers['content-length']) > limits.bodyBytes) throw bodyTooLarge(limits);
  const bytes = await collect(stream, limits);
  const encoding = headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (encoding === 'identity') return bytes;
  const decompress = DECOMPRESSORS.get(encoding);
  if (!decompress) throw new HttpRefusal(415, 'Content-Encoding must be gzip, deflate or br.');
  return decompress(bytes, { maxOutputLength: limits.bodyBytes }).catch((error) => {
    if (errorCodeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw bodyTooLarge(limits);
    throw new HttpRefusal(400, `The request body is not valid ${encoding}.`);
  });
}

function collect(stream: Readable, limits: ServerLimits): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    stream.on('data', (chunk: Buffer) => {
      if ((size += chunk.length) <= limits.bodyBytes) chunks.push(chunk);
      else if (chunks.splice(0).length || size === chunk.length) reject(bodyTooLarge(limits));
    });
    stream.on('end', () => resolve(Buffer.concat(chunks)));
    stream.on('error', () => reject(new HttpRefusal(400, 'The request was broken off.')));
  });
}
