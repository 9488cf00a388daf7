import { Injectable, type OnModuleInit } from '@nestjs/common';
import { RunCounts } from '@veilrun/runs';
import { Counter, Gauge } from 'prom-client';

/** Runs and their queue, read when `/metrics` is asked for. */
@Injectable()
export class RunMeasurements implements OnModuleInit {
  constructor(private readonly counts: RunCounts) {}

  onModuleInit(): void {
    const { counts } = this;
    new Counter({
      name: 'veilrun_runs_ended_total',
      help: 'Runs that this process has ended.',
      labelNames: ['status'],
      collect() {
        this.reset();
        for (const [status, runs] of counts.ended) this.inc({ status }, runs);
      },
    });
    new Gauge({
      name: 'veilrun_runs_unfinished',
      help: 'Runs that have not ended, over all processes.',
      labelNames: ['status'],
      async collect() {
        for (const { status, runs } of await counts.backlog()) this.set({ status }, runs);
      },
    });
    new Gauge({
      name: 'veilrun_queue_delay_seconds',
      help: 'How long the run that has been due the longest has waited to be taken, over all processes.',
      async collect() {
        this.set(Math.max(...(await counts.backlog()).map(({ overdueSeconds }) => overdueSeconds)));
      },
    });
  }
}
