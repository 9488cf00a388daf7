export type TemplateErrorKind = 'SYNTAX' | 'UNKNOWN_FILTER' | 'MISSING' | 'EVALUATION' | 'LIMIT';

export interface FaultDetails {
  /** Left out, it is the placeholder or tag that was being rendered. */
  readonly offset?: number | undefined;
  readonly fix?: string | undefined;
  readonly limit?: 'renderMs' | 'renderBytes' | undefined;
}

/** A problem that does not yet know its field. Its message may quote the template, and never a value. */
export class Fault extends Error {
  constructor(
    readonly kind: TemplateErrorKind,
    reason: string,
    readonly details: FaultDetails = {},
  ) {
    super(reason);
  }
}

export function didYouMean(name: string | undefined): string | undefined {
  return name === undefined ? undefined : `Did you mean ${name}?`;
}
