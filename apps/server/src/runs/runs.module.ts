import { Global, Module } from '@nestjs/common';
import {
  Conversations,
  ProgressWatch,
  RunCounts,
  RunDetails,
  RunErasure,
  RunHistory,
  Runs,
  RunStats,
  Webhooks,
  WebhookTokens,
  type RunSystem,
} from '@veilrun/runs';
import { DetailsResolver } from './details.resolver';
import { HistoryResolver } from './history.resolver';
import { RunLifecycle } from './run-lifecycle';
import { RunsResolver } from './runs.resolver';

const CLASSES = {
  runs: Runs,
  history: RunHistory,
  details: RunDetails,
  stats: RunStats,
  counts: RunCounts,
  conversations: Conversations,
  progress: ProgressWatch,
  webhooks: Webhooks,
  tokens: WebhookTokens,
  erasure: RunErasure,
};

const services = Object.entries(CLASSES).map(([name, Service]) => ({
  provide: Service,
  inject: [RunLifecycle],
  useFactory: ({ system }: { system: RunSystem }) => system[name as keyof typeof CLASSES],
}));

@Global()
@Module({
  providers: [RunLifecycle, ...services, RunsResolver, HistoryResolver, DetailsResolver],
  exports: services,
})
export class RunsModule {}
