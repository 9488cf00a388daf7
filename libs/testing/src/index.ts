export * from './loopback-service';
export * from './test-cluster';
export * from './test-database';
export * from './until';
export * from './test-vault';
