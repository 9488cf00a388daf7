export * from './compiled-agent';
