import type { IncomingMessage } from 'node:http';
import querystring from 'node:querystring';
import { limitExceeded, parseJson, VeilrunError, type Json } from '@veilrun/core';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { ServerLimits } from '../settings';
import { readBody } from './read-body';
import { HttpRefusal } from './refusal';
import { GRAPHQL_PATH } from './send-refusal';

const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json\b/i;
const FORM_TYPE = /^application\/x-www-form-urlencoded\b/i;
/** GraphQL wraps a JSON value in `variables` and input objects. The value's own depth is checked later. */
const GRAPHQL_ENVELOPE_DEPTH = 8;

const rawBodies = new WeakMap<FastifyRequest, Buffer>();
const utf8 = new TextDecoder('utf-8', { fatal: true });

/** The bytes of the body, after decompression, for checking a signature. */
export function rawBodyOf(request: FastifyRequest): Buffer {
  return rawBodies.get(request) ?? Buffer.alloc(0);
}

/** `request.body` is lossless JSON, a form's fields, the text of any other type, or undefined when it is empty. */
export function addBodyParsers(fastify: FastifyInstance, limits: ServerLimits): void {
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('*', async (request: FastifyRequest, stream: IncomingMessage) => {
    const bytes = await readBody(stream, request.headers, limits);
    rawBodies.set(request, bytes);
    if (!bytes.length) return undefined;
    const type = request.headers['content-type'] ?? '';
    const isGraphql = request.routeOptions.url === GRAPHQL_PATH;
    if (JSON_TYPE.test(type)) return parseBody(decode(bytes), limits.jsonDepth, isGraphql ? GRAPHQL_ENVELOPE_DEPTH : 0);
    if (isGraphql) throw new HttpRefusal(415, 'Content-Type must be application/json.');
    return FORM_TYPE.test(type) ? { ...querystring.parse(decode(bytes), '&', '=', { maxKeys: 0 }) } : bytes.toString();
  });
}

function decode(bytes: Buffer): string {
  try {
    return utf8.decode(bytes);
  } catch {
    throw new HttpRefusal(400, 'The request body is not valid UTF-8.');
  }
}

function parseBody(text: string, maxDepth: number, envelopeDepth: number): Json {
  try {
    return parseJson(text, maxDepth + envelopeDepth);
  } catch (error) {
    if (!(error instanceof VeilrunError) || error.code !== 'LIMIT_EXCEEDED') throw error;
    throw limitExceeded('jsonDepth', `The JSON is nested past the depth limit of ${maxDepth}.`);
  }
}
