import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { EmbeddedPostgres } from '@veilrun/database';
import { OPERATOR, TEST_MASTER_KEY, until, VeilrunProcess, type Env } from '@veilrun/testing';
import type { Freeze } from './evidence';

export const LEASE_MS = 2000;
const START_SECONDS = 90;
const STOP_MS = 30_000;

const COMMANDS = { 'server A': ['serve'], 'server B': ['serve', '--no-worker'], worker: ['worker'] };
export type Member = keyof typeof COMMANDS;
const MEMBERS = Object.keys(COMMANDS) as Member[];

/** Two servers and a worker on a PostgreSQL of their own, and the ways to hurt them. */
export class Cluster {
  readonly freezes: Freeze[] = [];
  readonly surprises: string[] = [];
  readonly #started: VeilrunProcess[] = [];
  readonly #members = new Map<Member, VeilrunProcess>();
  readonly #urls = new Map<Member, string>();
  #postgres: EmbeddedPostgres | undefined;
  #env: Env = {};
  #closed = false;

  constructor(readonly folder: string) {}

  /** The servers that are up. */
  get urls(): string[] {
    return [...this.#urls.values()];
  }

  /** All that any process has printed. */
  get output(): string {
    return this.#started.map(({ stdout, stderr }) => stdout + stderr).join('\n');
  }

  async start(service: URL): Promise<void> {
    this.#postgres = await EmbeddedPostgres.start(this.folder);
    this.#env = {
      PORT: '0',
      TMPDIR: this.folder,
      DATABASE_URL: this.#postgres.url,
      VEILRUN_MASTER_KEY: TEST_MASTER_KEY.toString('base64'),
      VEILRUN_OPERATOR_EMAIL: OPERATOR.email,
      VEILRUN_OPERATOR_PASSWORD: OPERATOR.password,
      VEILRUN_EGRESS_ALLOW: service.host,
      VEILRUN_LEASE_MS: String(LEASE_MS),
    };
    await Promise.all(MEMBERS.map((member) => this.#launch(member)));
  }

  async replace(member: Member, signal: 'SIGKILL' | 'SIGTERM'): Promise<void> {
    await this.#stop(member, signal);
    await this.#launch(member);
  }

  async freeze(member: Member, ms: number): Promise<void> {
    const child = this.#members.get(member)?.child;
    const from = Date.now();
    child?.kill('SIGSTOP');
    await sleep(ms);
    this.freezes.push({ from, to: Date.now() });
    child?.kill('SIGCONT');
  }

  /** SIGINT is a clean stop. After SIGQUIT, PostgreSQL recovers from its write-ahead log. */
  async restartPostgres(signal: 'SIGINT' | 'SIGQUIT'): Promise<void> {
    const before = await until(() => this.#postmaster(), START_SECONDS);
    process.kill(before, signal);
    await until(async () => ((await this.#postmaster()) ?? before) !== before, START_SECONDS);
  }

  async stopMembers(signal: 'SIGKILL' | 'SIGTERM'): Promise<void> {
    await Promise.all(MEMBERS.map((member) => this.#stop(member, signal)));
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.stopMembers('SIGKILL');
    await this.#postgres?.stop();
  }

  async #postmaster(): Promise<number | undefined> {
    const text = await readFile(path.join(this.folder, 'postgres/postmaster.pid'), 'utf8').catch(() => '');
    return /^ready/m.test(text) ? Number.parseInt(text) : undefined;
  }

  async #launch(member: Member): Promise<void> {
    if (this.#closed) return;
    const started = new VeilrunProcess(COMMANDS[member], this.#env);
    this.#started.push(started);
    this.#members.set(member, started);
    void started.exited.then((code) => {
      if (this.#members.get(member) !== started) return;
      this.#urls.delete(member);
      this.surprises.push(`${member} exited by itself with ${code}: ${started.stderr.slice(-1000)}`);
    });
    await until(() => {
      if (!started.running) throw new Error(`${member} did not start: ${started.stderr}`);
      return /ready.*\n/.test(started.stdout);
    }, START_SECONDS);
    const url = /ready at (\S+)/.exec(started.stdout)?.[1];
    if (url) this.#urls.set(member, url);
  }

  async #stop(member: Member, signal: NodeJS.Signals): Promise<void> {
    const stopping = this.#members.get(member);
    this.#members.delete(member);
    this.#urls.delete(member);
    if (!stopping?.running) return;
    const overdue = setTimeout(() => stopping.child.kill('SIGKILL'), STOP_MS);
    const code = await stopping.stop(signal);
    clearTimeout(overdue);
    if (signal === 'SIGTERM' && code !== 0) this.surprises.push(`${member} was asked to stop, and gave ${code}`);
  }
}
