export * from './capture-process-output';
export * from './describe-error';
export * from './logger';
