export * from './convert-agent';
export * from './habits/stack';
export * from './load-agent';
