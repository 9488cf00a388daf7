export default async function stopPostgres() {
  await globalThis.stopTestCluster?.();
}
