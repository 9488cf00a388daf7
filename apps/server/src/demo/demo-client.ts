import type { JsonObject } from '@veilrun/core';

/** The API refused a step of the demo. Its message is one that any caller may see. */
export class DemoRefused extends Error {}

/** The demo uses the public API, as any other client would. */
export class DemoClient {
  constructor(
    private readonly url: string,
    readonly token = '',
  ) {}

  async ask<Data>(query: string, variables: JsonObject = {}): Promise<Data> {
    const response = await fetch(`${this.url}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...(this.token && { authorization: `Bearer ${this.token}` }) },
      body: JSON.stringify({ query, variables }),
    });
    const { data, errors } = (await response.json()) as { data: Data; errors?: { message: string }[] };
    if (errors) throw new DemoRefused(errors[0]?.message);
    return data;
  }

  async signIn(account: string, { email, password }: { email: string; password: string }): Promise<DemoClient> {
    const { signIn } = await this.ask<{ signIn: { token: string } }>(
      'mutation($account: String, $email: String!, $password: String!) { signIn(account: $account, email: $email, password: $password) { token } }',
      { account, email, password },
    );
    return new DemoClient(this.url, signIn.token);
  }
}
