import { setTimeout as sleep } from 'node:timers/promises';
import { LEASE_MS, type Cluster } from './cluster';
import type { Dice } from './dice';
import type { Service } from './service';

const RUNS_PER_ROUND = 1000;
const GATHER_MS = 700;

const FAULTS = {
  'kill server A': (cluster) => cluster.replace('server A', 'SIGKILL'),
  'kill server B': (cluster) => cluster.replace('server B', 'SIGKILL'),
  'kill the worker': (cluster) => cluster.replace('worker', 'SIGKILL'),
  'stop server A': (cluster) => cluster.replace('server A', 'SIGTERM'),
  'freeze the worker': (cluster) => cluster.freeze('worker', LEASE_MS * 2.5),
  'restart Postgres': (cluster) => cluster.restartPostgres('SIGINT'),
  'crash Postgres': (cluster) => cluster.restartPostgres('SIGQUIT'),
  'hang the service': (_, service) => service.hang(3000),
  'reset connections': (_, service) => service.reset(1500),
} satisfies Record<string, (cluster: Cluster, service: Service) => Promise<void>>;

export type Fault = keyof typeof FAULTS;

/** Every fault once a round, in a seeded order. */
export function planFaults(dice: Dice, runs: number): Fault[] {
  const rounds = Array.from({ length: Math.ceil(runs / RUNS_PER_ROUND) }, (_, round) => `round ${round}`);
  return rounds.flatMap((round) => dice.shuffled(round, Object.keys(FAULTS) as Fault[]));
}

/** The service holds its answers until about the time of the fault, so that it finds steps in flight and commits due. */
export async function inflict(fault: Fault, cluster: Cluster, service: Service, lateness: number): Promise<void> {
  void service.hang(GATHER_MS);
  await sleep(GATHER_MS * (0.8 + 0.4 * lateness));
  await FAULTS[fault](cluster, service);
}
