// Preloaded into a server, it prints each route as Fastify registers it.
import { subscribe } from 'node:diagnostics_channel';

subscribe('fastify.initialization', ({ fastify }) => {
  fastify.addHook('onRoute', ({ method, url }) => {
    for (const one of [method].flat()) process.stdout.write(`route: ${one} ${url}\n`);
  });
});
