export * from './analysis/analyze';
export type * from './analysis/reference';
export type { TemplateErrorKind } from './errors/fault';
export * from './errors/template-error';
export * from './field';
export * from './scope/bag';
export * from './scope/catalog';
export * from './scope/scope';
