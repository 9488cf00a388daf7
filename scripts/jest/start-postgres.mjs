import { tsImport } from 'tsx/esm/api';
import { generatePrismaClient } from '../build/generate-prisma.mjs';

export default async function startPostgres() {
  generatePrismaClient();
  // Jest's module names do not apply to its global set-up, and tsx reads them from tsconfig.
  const { startTestCluster } = await tsImport('../../libs/testing/src/test-cluster.ts', import.meta.url);
  globalThis.stopTestCluster = await startTestCluster();
}
