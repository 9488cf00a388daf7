import { Injectable } from '@nestjs/common';
import { isUuid, type Caller } from '@veilrun/core';
import { Database } from '@veilrun/database';

/** The log holds ids alone, so that a name goes when its user is removed. */
@Injectable()
export class ActorNames {
  constructor(private readonly database: Database) {}

  /** The present name of each user or API key, in the order asked for. */
  async of({ accountId }: Caller, ids: readonly string[]): Promise<(string | null)[]> {
    const query = { where: { accountId, id: { in: ids.filter(isUuid) } }, select: { id: true, name: true } };
    const actors = await this.database.inAccount(accountId, async (tx) => [
      ...(await tx.user.findMany(query)),
      ...(await tx.apiKey.findMany(query)),
    ]);
    const names = new Map(actors.map(({ id, name }) => [id, name]));
    return ids.map((id) => names.get(id) ?? null);
  }
}
