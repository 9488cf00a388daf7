import { Settings } from '../settings';
import { assertCanListen } from './listen-errors';
import { runUntilStopped } from './run-until-stopped';

export interface ServeOptions {
  readonly worker: boolean;
  readonly demo?: boolean;
}

export async function serve(options: ServeOptions): Promise<void> {
  const settings = new Settings(process.env, options);
  await assertCanListen(settings);
  const loading = import('../http/start-http');
  await runUntilStopped(settings, async (platform) => {
    const server = await (await loading).startHttp(platform);
    process.stdout.write(`Veilrun is ready at ${server.url}\n`);
    if (options.demo) await (await import('../demo/run-demo')).runDemo(server);
    return server;
  });
}
