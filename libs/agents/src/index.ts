export * from './authoring/authoring';
export type { AgentDependencies } from './dependencies';
export * from './drafts/drafts';
export type { Agent, AgentVariable } from './published/agent';
export * from './published/agent-catalog';
export * from './published/agents';
export type { VersionKey } from './published/stored';
export { compileOrRefuse } from './published/compile';
