export * from './scope/bag';
export * from './scope/scope';
