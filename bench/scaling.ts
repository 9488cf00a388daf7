import { loopbackService } from '@veilrun/testing';
import { withServer } from './runs/server';
import { compareRunSizes } from './scaling/run-sizes';
import { compareStoreSizes } from './scaling/store-sizes';

await withServer(undefined, async (installation) => {
  const service = await loopbackService(({ text }, response) => {
    service.calls.length = 0;
    response.setHeader('content-type', 'application/json').end(text);
  });
  // The store goes first, while it is still small.
  if (!process.argv.includes('runs')) await compareStoreSizes(installation, service.url);
  if (!process.argv.includes('store')) await compareRunSizes(installation, service.url);
  await service.close();
});
