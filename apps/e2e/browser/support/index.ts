export * from './builder';
export * from './console';
export * from './page-checks';
export * from './shop';
