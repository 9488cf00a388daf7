import {
  useInfiniteQuery,
  useMutation,
  useQuery,
  type UseMutationResult,
  type UseQueryOptions,
  type UseQueryResult,
} from '@tanstack/react-query';
import { useMemo } from 'react';
import { request, type Operation } from './client';
import { queryClient } from './query-client';

type QueryOptions<Result> = Omit<UseQueryOptions<Result>, 'queryKey' | 'queryFn'>;

export function useApi<Result, Variables>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
  options?: QueryOptions<NoInfer<Result>>,
): UseQueryResult<Result> {
  return useQuery({
    queryKey: [operation.toString(), variables],
    queryFn: ({ signal }) => request(operation, variables, signal),
    ...options,
  });
}

interface Connection<Item> {
  nodes: Item[];
  pageInfo: { hasNextPage: boolean; endCursor?: string | null };
}

export interface PagedList<Item> {
  /** The items of all the pages loaded so far. */
  data: Item[] | undefined;
  error: Error | null;
  refetch(): unknown;
  hasMore: boolean;
  loadingMore: boolean;
  loadMore(): void;
}

interface PagedOptions<Item> {
  enabled?: boolean;
  /** Milliseconds until the list is read again, given what it holds now. */
  refreshAfter?(items: Item[]): number | false;
}

/** A cursor-paged list. The operation takes `$after`, and `pick` finds the connection in its result. */
export function usePagedApi<Result, Variables extends { after?: string | null }, Item>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
  pick: (result: Result) => Connection<Item> | null | undefined,
  { enabled, refreshAfter }: PagedOptions<NoInfer<Item>> = {},
): PagedList<Item> {
  const query = useInfiniteQuery({
    queryKey: [operation.toString(), variables, 'pages'],
    queryFn: async ({ pageParam, signal }): Promise<Connection<Item>> =>
      pick(await request(operation, { ...variables, after: pageParam }, signal)) ?? {
        nodes: [],
        pageInfo: { hasNextPage: false },
      },
    initialPageParam: null as string | null,
    getNextPageParam: ({ pageInfo }) => (pageInfo.hasNextPage ? pageInfo.endCursor : null),
    enabled,
    refetchInterval: ({ state }) => refreshAfter?.(state.data?.pages.flatMap((page) => page.nodes) ?? []) ?? false,
  });
  const data = useMemo(() => query.data?.pages.flatMap((page) => page.nodes), [query.data]);
  return {
    data,
    error: query.error,
    refetch: query.refetch,
    hasMore: query.hasNextPage,
    loadingMore: query.isFetchingNextPage,
    loadMore: () => void query.fetchNextPage({ cancelRefetch: false }),
  };
}

/** Reads again all that is on screen. */
export function refreshAll(): Promise<void> {
  return queryClient.invalidateQueries();
}

/** Makes a change, and resolves once the page shows it. */
export async function change<Result, Variables>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
): Promise<Result> {
  const result = await request(operation, variables);
  await refreshAll();
  return result;
}

/** Tracks whether `work` is pending or has failed. */
export function useAction<Result, Argument = void>(
  work: (argument: Argument) => Promise<Result>,
): UseMutationResult<Result, Error, Argument> {
  return useMutation({ mutationFn: (argument: Argument) => work(argument) });
}
