export * from './caller';
export * from './errors';
export * from './ids';
export * from './json';
export * from './limits';
export * from './nearest-name';
export * from './page';
export * from './permissions';
