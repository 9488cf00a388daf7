export * from './api-client';
export * from './loopback-service';
export * from './test-cluster';
export * from './test-database';
export * from './test-server';
export * from './test-vault';
export * from './until';
export * from './veilrun-process';
