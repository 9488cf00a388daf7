import type { Caller, Json } from '@veilrun/core';
import { completionsAt, renameStep, renameVariable, type Completion, type Diagnostic } from '@veilrun/definition';
import { dataSourceOf, previewTemplate } from '@veilrun/engine';
import { convertAgent, loadAgent } from '@veilrun/formats';
import type { AgentDependencies } from '../dependencies';
import { assertSourceFits } from '../published/compile';

type Preview = Parameters<typeof previewTemplate>[0];
export type Rendering = Awaited<ReturnType<typeof previewTemplate>>;

/** What an editor asks while an agent is written, answered with the account's data names and limits. It stores nothing. */
export class Authoring {
  constructor(private readonly dependencies: Pick<AgentDependencies, 'data' | 'limits'>) {}

  async validate(caller: Caller, source: string): Promise<readonly Diagnostic[]> {
    const { data, limits } = this.dependencies;
    const { entries } = await data.accountView(caller);
    return loadAgent(this.#bounded(source), { limits, dataEntries: entries }).diagnostics;
  }

  async completions(caller: Caller, source: string, step: string, prefix: string): Promise<readonly Completion[]> {
    const { entries } = await this.dependencies.data.accountView(caller);
    return completionsAt(this.#bounded(source), step, prefix, { dataEntries: entries });
  }

  /** Renders with the caller's own account and user, under the sample values in `sources`. */
  async preview(caller: Caller, template: Json, sources: Preview['sources'], settings: Json): Promise<Rendering> {
    const { data, limits } = this.dependencies;
    const user = caller.user ?? null;
    const { data: account, detectors } = await data.accountView(caller);
    const userData = user ? await data.userView(caller, user.id) : dataSourceOf(new Map());
    return previewTemplate({ template, sources, settings, user, account, userData, detectors, limits });
  }

  renameStep(source: string, from: string, to: string): string {
    return renameStep(this.#bounded(source), from, to);
  }

  renameVariable(source: string, from: string, to: string): string {
    return renameVariable(this.#bounded(source), from, to);
  }

  convert(source: string, fileName?: string): string {
    return convertAgent(this.#bounded(source), { fileName });
  }

  #bounded(source: string): string {
    assertSourceFits(source, this.dependencies.limits);
    return source;
  }
}
