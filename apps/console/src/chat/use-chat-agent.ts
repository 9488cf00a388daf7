import type { UseQueryResult } from '@tanstack/react-query';
import { useApi } from '../api/hooks';
import { graphql } from '../generated';
import type { ChatAgentQuery } from '../generated/graphql';

const ChatAgent = graphql(`
  query ChatAgent($id: ID!) {
    agent(id: $id) {
      name
      description
      disabled
      variables {
        name
        type
        required
        sensitive
        scope
        description
        default
        options
      }
    }
  }
`);

export function useChatAgent(id: string): UseQueryResult<ChatAgentQuery> {
  return useApi(ChatAgent, { id });
}
