/** Builds a WHERE clause with numbered parameters. */
export class Conditions {
  readonly values: unknown[] = [];
  readonly #clauses: string[] = [];

  constructor(accountId: string) {
    this.add(`account_id = ${this.parameter(accountId)}`);
  }

  parameter(value: unknown): string {
    return `$${this.values.push(value)}`;
  }

  add(clause: string): void {
    this.#clauses.push(clause);
  }

  get sql(): string {
    return this.#clauses.join(' AND ');
  }
}
