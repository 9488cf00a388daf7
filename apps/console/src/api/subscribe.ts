import { createClient } from 'graphql-ws';
import { ApiError, type Operation } from './client';

/** Browsers that hand a reviver the source text keep the digits of integers past 2^53. */
function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  const inexact = typeof value === 'number' && !Number.isSafeInteger(value);
  return inexact && context?.source && /^-?\d+$/.test(context.source) ? BigInt(context.source) : value;
}

interface Listener<Result> {
  next(result: Result): void;
  /** Called once, with an error unless the server ended the subscription normally. */
  end(error?: ApiError): void;
}

/** Returns the function that unsubscribes. A dropped socket is not retried, since a replay would repeat items. */
export function subscribe<Result, Variables extends Record<string, unknown>>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
  listener: Listener<Result>,
): () => void {
  const client = createClient({
    url: `${location.origin.replace(/^http/, 'ws')}/graphql`,
    retryAttempts: 0,
    jsonMessageReviver: keepDigits,
    jsonMessageReplacer: (_key, value: unknown) => (typeof value === 'bigint' ? String(value) : value),
  });
  let open = true;
  const end = (error?: ApiError): void => {
    if (open) listener.end(error);
    open = false;
  };
  const unsubscribe = client.subscribe<Result>(
    { query: operation.toString(), variables },
    {
      next: ({ data, errors }) => {
        if (errors?.[0]) end(new ApiError(errors[0].message, String(errors[0].extensions?.code ?? 'UNKNOWN')));
        else if (data && open) listener.next(data);
      },
      error: () => end(new ApiError('The live connection was lost.', 'UNREACHABLE')),
      complete: () => end(),
    },
  );
  return () => {
    open = false;
    unsubscribe();
  };
}
