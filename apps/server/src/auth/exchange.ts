import type { ArgumentsHost } from '@nestjs/common';
import type { Principal } from '@veilrun/identity';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { GraphQLResolveInfo } from 'graphql';
import type { GraphqlContext } from '../graphql/context';

/** A token that was found valid, and whose it is. */
export interface Identified {
  readonly principal: Principal;
  readonly token: string;
}

/** One HTTP request, or one operation on a socket. All the fields of a GraphQL request share it. */
export interface Exchange {
  readonly request: FastifyRequest;
  /** On a socket there is nothing to set a header on. */
  readonly reply?: FastifyReply;
  readonly transport: 'rest' | 'graphql' | 'socket';
  readonly connectionParams?: unknown;
  /** Set by the guard, so that a request with many fields is authenticated and counted once. */
  identifying?: Promise<void>;
  identified?: Identified;
  /** The operations whose refusal has been audited. */
  refused?: Set<string>;
}

const exchanges = new WeakMap<object, Exchange>();

export function exchangeOf(context: ArgumentsHost): Exchange {
  if (context.getType<string>() === 'graphql') return graphqlExchange(context.getArgByIndex<GraphqlContext>(2));
  const [request, reply] = context.getArgs<[FastifyRequest, FastifyReply]>();
  return exchanges.get(request) ?? remember(request, { request, reply, transport: 'rest' });
}

export function graphqlExchange(context: GraphqlContext): Exchange {
  const known = exchanges.get(context);
  if (known) return known;
  const { reply, _connectionInit: connectionParams } = context;
  const { request } = reply;
  return remember(
    context,
    '_connectionInit' in context
      ? { request, transport: 'socket', connectionParams }
      : { request, reply, transport: 'graphql' },
  );
}

/** The operation as the source names it, such as `Mutation.createUser` or `GET /metrics`. It holds no input. */
export function operationOf(context: ArgumentsHost): string {
  if (context.getType<string>() === 'graphql') {
    const { parentType, fieldName } = context.getArgByIndex<GraphQLResolveInfo>(3);
    return `${parentType.name}.${fieldName}`;
  }
  const { request } = exchangeOf(context);
  return `${request.method} ${request.routeOptions.url}`;
}

function remember(key: object, exchange: Exchange): Exchange {
  exchanges.set(key, exchange);
  return exchange;
}
