import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';

/** The service that the demo's agent calls. It checks the token and, as careless services do, echoes it. */
export async function startShop(token: string): Promise<{ address: string }> {
  const server = http.createServer((request, response) => {
    const order = /^\/orders\/([^/?]+)$/.exec(request.url ?? '')?.[1];
    const answer = (status: number, body: object): void =>
      void response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    if (request.headers.authorization !== `Bearer ${token}`) answer(401, { error: 'The token is wrong.' });
    else if (!order) answer(404, { error: 'There is no such order.' });
    else answer(200, { order, status: 'shipped', note: `Looked up with ${token}` });
  });
  // It is never closed, so runs that are finishing at shutdown can still reach it.
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return { address: `127.0.0.1:${(server.address() as AddressInfo).port}` };
}
