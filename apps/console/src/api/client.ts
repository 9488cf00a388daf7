import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
import { parseJson, stringifyJson, type Json, type JsonObject } from '@veilrun/core';

/** What the generated `graphql()` returns: an operation's text, with the types of its result and variables. */
export type Operation<Result, Variables> = DocumentTypeDecoration<Result, Variables> & { toString(): string };

export interface GraphqlResponse {
  data?: Json;
  errors?: { message: string; extensions?: JsonObject }[];
}

export class ApiError extends Error {
  constructor(
    message: string,
    /** The API's `extensions.code`, or `UNREACHABLE` when no answer came from it. */
    readonly code: string,
    readonly extensions: JsonObject = {},
  ) {
    super(message);
  }
}

/** The server accepts its session cookie only with this header, which another site cannot send. */
const HEADERS = { 'content-type': 'application/json', 'x-veilrun-console': '1' };

/** Posts a GraphQL request. Integers past 2^53 keep their digits both ways. */
export async function post(body: JsonObject, signal?: AbortSignal): Promise<GraphqlResponse> {
  let response: Response;
  let text: string;
  try {
    response = await fetch('/graphql', { method: 'POST', headers: HEADERS, body: stringifyJson(body), signal });
    text = await response.text();
  } catch (error) {
    if (signal?.aborted) throw error;
    throw new ApiError('The server cannot be reached. Check your connection and try again.', 'UNREACHABLE');
  }
  if (!response.headers.get('content-type')?.includes('json')) {
    throw new ApiError(`The server answered with status ${response.status}. Try again in a moment.`, 'UNREACHABLE');
  }
  const answer = parseJson(text, Infinity) as GraphqlResponse & { message?: string };
  if (answer.data || answer.errors) return answer;
  return { errors: [{ message: answer.message ?? `The server answered with status ${response.status}.` }] };
}

export async function request<Result, Variables>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
  signal?: AbortSignal,
): Promise<Result> {
  const { data, errors } = await post({ query: operation.toString(), variables: variables as Json }, signal);
  const [error] = errors ?? [];
  if (error) throw new ApiError(error.message, String(error.extensions?.code ?? 'UNKNOWN'), error.extensions);
  return data as Result;
}

export function hasCode(error: unknown, code: string): error is ApiError {
  return error instanceof ApiError && error.code === code;
}
