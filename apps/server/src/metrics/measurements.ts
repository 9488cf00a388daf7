import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { Database } from '@veilrun/database';
import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Gauge, Histogram } from 'prom-client';

/** Fills prom-client's default registry. No label names an account, an agent or a token: routes appear as declared. */
@Injectable()
export class Measurements implements OnModuleInit {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly database: Database,
  ) {}

  onModuleInit(): void {
    collectDefaultMetrics();
    this.measureRequests();
    this.measurePool();
  }

  private measureRequests(): void {
    const durations = new Histogram({
      name: 'veilrun_http_request_duration_seconds',
      help: 'Time from a request to the end of its answer.',
      labelNames: ['method', 'route', 'status'],
      buckets: [0.002, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 30],
    });
    this.host.httpAdapter
      .getInstance<FastifyInstance>()
      .addHook('onResponse', ({ method, routeOptions }, reply, done) => {
        durations.observe(
          { method, route: routeOptions.url ?? 'none', status: reply.statusCode },
          reply.elapsedTime / 1000,
        );
        done();
      });
  }

  private measurePool(): void {
    const { pool } = this.database;
    new Gauge({
      name: 'veilrun_database_connections',
      help: 'Connections in the pool that are busy or idle, and requests that are waiting for one.',
      labelNames: ['state'],
      collect() {
        this.set({ state: 'busy' }, pool.totalCount - pool.idleCount);
        this.set({ state: 'idle' }, pool.idleCount);
        this.set({ state: 'waiting' }, pool.waitingCount);
      },
    });
  }
}
