export type * from './ports/agents';
export type * from './ports/host';
export type * from './ports/steps';
export type * from './ports/store';
export * from './step-failure';
export * from './execute-run';
export { dataSourceOf } from './scope/data-source';
export { loadSeed, storeSeed } from './seed';
