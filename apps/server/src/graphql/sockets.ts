import { randomUUID } from 'node:crypto';
import type { WebSocket } from '@fastify/websocket';
import { badInput, VeilrunError } from '@veilrun/core';
import { describeError, logger } from '@veilrun/logging';
import type { FastifyRequest } from 'fastify';
import { GraphQLError, OperationTypeNode, subscribe, type ExecutionArgs, type ExecutionResult } from 'graphql';
import { CloseCode, makeServer } from 'graphql-ws';
import type { Admission } from './admission/admission';
import type { GraphqlContext } from './context';
import { formatErrors } from './format-errors';

const MAX_SUBSCRIPTIONS = 100;
const PING_MS = 20_000;
/** A client that stops reading is dropped, and does not fill the server's memory. */
const MAX_UNSENT_BYTES = 32 * 1024 * 1024;

/** graphql-ws writes with `JSON.stringify`, so a `bigint` passes through it as marked text. */
const INTEGER_MARK = randomUUID();
const MARKED_INTEGER = new RegExp(`"${INTEGER_MARK}(-?\\d+)"`, 'g');

export function socketHandler(admission: Admission): (socket: WebSocket, request: FastifyRequest) => void {
  const server = makeServer<Record<string, unknown> | undefined, FastifyRequest>({
    onSubscribe: ({ extra: request, connectionParams, subscriptions }, _id, payload) => {
      try {
        if (Object.keys(subscriptions).length > MAX_SUBSCRIPTIONS) {
          throw new VeilrunError('LIMIT_EXCEEDED', `A socket has a limit of ${MAX_SUBSCRIPTIONS} subscriptions.`);
        }
        const { document, kind, variables, operationName } = admission.admit(payload);
        if (kind !== OperationTypeNode.SUBSCRIPTION) throw badInput('Send queries and mutations by POST.');
        const contextValue = { reply: { request }, _connectionInit: connectionParams } as GraphqlContext;
        return { schema: admission.schema, document, operationName, variableValues: variables, contextValue };
      } catch (error) {
        return [carrying(error)];
      }
    },
    subscribe: subscribeOrFail,
    onError: (_context, _id, _payload, errors) => errors.flatMap((error) => formatErrors(error)),
    onNext: (_context, _id, _payload, _args, { data, errors }) =>
      errors && { data, errors: errors.flatMap((error) => formatErrors(error)) },
    jsonMessageReplacer: (_key, value) => (typeof value === 'bigint' ? INTEGER_MARK + value : value),
  });

  return (socket, request) => {
    const closed = server.opened(
      {
        protocol: socket.protocol,
        send: (text) =>
          socket.bufferedAmount > MAX_UNSENT_BYTES
            ? socket.terminate()
            : socket.send(text.replace(MARKED_INTEGER, '$1')),
        close: (code, reason) => socket.close(code, reason?.slice(0, 40)),
        onMessage: (handle) =>
          socket.on('message', (message) =>
            handle(String(message)).catch((error) => {
              logger.error('A subscription failed.', describeError(error));
              socket.close(CloseCode.InternalServerError);
            }),
          ),
      },
      request,
    );
    const pinging = dropWhenSilent(socket);
    socket.once('close', (code, reason) => {
      clearInterval(pinging);
      void closed(code, String(reason));
    });
  };
}

function carrying(error: unknown): GraphQLError {
  return new GraphQLError('The subscription failed.', { originalError: error as Error });
}

/** A subscription that is refused ends with an error message, as one that fails later does, and not with a result. */
async function subscribeOrFail(args: ExecutionArgs): Promise<AsyncIterable<ExecutionResult>> {
  const result = await subscribe(args);
  if (Symbol.asyncIterator in result) return result;
  return { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(result.errors?.[0]?.originalError) }) };
}

function dropWhenSilent(socket: WebSocket): NodeJS.Timeout {
  let answered = true;
  socket.on('pong', () => (answered = true));
  return setInterval(() => {
    if (answered) socket.ping();
    else socket.terminate();
    answered = false;
  }, PING_MS);
}
