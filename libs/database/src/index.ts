export * from './database';
export * from './embedded/embedded-postgres';
export * from './embedded/folder-lock';
export * from './errors';
export { Prisma } from './generated/client';
export * from './migrations/migrate';
export * from './open-database';
export * from './private-file';
export * from './revision';
