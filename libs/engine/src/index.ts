export type * from './ports/agents';
export type * from './ports/host';
export type * from './ports/steps';
export type * from './ports/store';
export * from './step-failure';
