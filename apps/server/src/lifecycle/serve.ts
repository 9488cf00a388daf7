import type { Platform } from '../platform/open-platform';
import { Settings } from '../settings';
import { assertCanListen } from './listen-errors';
import { runUntilStopped, type Service } from './run-until-stopped';

export interface ServeOptions {
  readonly worker: boolean;
  readonly demo?: boolean;
}

export async function serve(options: ServeOptions): Promise<void> {
  const settings = new Settings(process.env, options);
  await assertCanListen(settings);
  const start = async (platform: Platform): Promise<Service> => {
    const server = await (await import('../http/start-http')).startHttp(platform);
    process.stdout.write(`Veilrun is ready at ${server.url}\n`);
    if (options.demo) await (await import('../demo/run-demo')).runDemo(server);
    return server;
  };
  // Loading Nest takes as long as creating the embedded database, so a first start does both at once.
  await runUntilStopped(settings, start, () => void import('../http/start-http'));
}
