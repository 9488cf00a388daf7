export * from './load-agent';
