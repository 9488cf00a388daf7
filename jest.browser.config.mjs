import { withPostgres } from './jest.config.mjs';

/** The tests that need Chromium. They run apart from `npm test`, which needs nothing but Node. */
export default { ...withPostgres, testMatch: ['<rootDir>/apps/e2e/browser/**/*.spec.ts'], testTimeout: 120_000 };
