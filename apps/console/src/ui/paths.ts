export function builderPath(agentId: string): string {
  return `/agents/${encodeURIComponent(agentId)}/edit`;
}

export function withQuery(path: string, query: Record<string, string>): string {
  return `${path}?${new URLSearchParams(query)}`;
}
