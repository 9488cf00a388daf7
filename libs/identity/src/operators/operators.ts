import type { AuditWriter } from '@veilrun/audit';
import { StartupError } from '@veilrun/core';
import type { Database } from '@veilrun/database';
import { v7 as newId } from 'uuid';
import type { PasswordThrottle } from '../access/password-throttle';
import { changeEvent } from '../change-event';
import { generatePassword, hashPassword } from '../credentials/passwords';
import * as fields from '../fields';
import { inLogOf, OPERATOR_LOG } from '../principal';

export interface OperatorCredentials {
  readonly email: string;
  readonly password: string;
}

const DEFAULT_EMAIL = 'operator@localhost';
const BY_SYSTEM = inLogOf(OPERATOR_LOG, { actor: { type: 'system', id: null } });

export class Operators {
  constructor(
    private readonly database: Database,
    private readonly audit: AuditWriter,
    private readonly throttle: PasswordThrottle,
  ) {}

  /** Makes the first operator if there is none. Gives the credentials only if it had to make up the password. */
  async ensureFirst(wanted: Partial<OperatorCredentials>): Promise<OperatorCredentials | undefined> {
    if ((await this.database.query({ text: 'SELECT FROM operators LIMIT 1', values: [] })).length) return undefined;
    const email = fields.email.safeParse(wanted.email ?? DEFAULT_EMAIL).data;
    if (!email) throw new StartupError('VEILRUN_OPERATOR_EMAIL must be an email address.');
    const password = fields.password.safeParse(wanted.password ?? generatePassword()).data;
    if (!password) throw new StartupError('VEILRUN_OPERATOR_PASSWORD must have from 8 to 1024 characters.');
    const passwordHash = await hashPassword(password);
    return this.database.inAccount(OPERATOR_LOG, async (tx) => {
      // Two servers may start together.
      await tx.$executeRaw`LOCK TABLE operators IN EXCLUSIVE MODE`;
      if (await tx.operator.count()) return undefined;
      const { id } = await tx.operator.create({ data: { id: newId(), email, passwordHash } });
      await this.audit.append(tx, BY_SYSTEM, changeEvent('operator.created', `operator:${id}`, null, { email }));
      return wanted.password === undefined ? { email, password } : undefined;
    });
  }

  /** Gives the operator a generated password and ends their sessions. With no address it takes the first operator. */
  async resetPassword(address?: string): Promise<OperatorCredentials> {
    const password = generatePassword();
    const passwordHash = await hashPassword(password);
    const { email } = await this.database.inAccount(OPERATOR_LOG, async (tx) => {
      const operators = await tx.operator.findMany({ orderBy: { id: 'asc' } });
      if (!operators.length)
        throw new StartupError('There is no operator yet: the server makes one when it first starts.');
      const operator = operators.find((known) => !address || known.email === address.trim().toLowerCase());
      if (!operator) {
        throw new StartupError(
          `No operator has that address. Try ${operators.map((known) => known.email).join(' or ')}.`,
        );
      }
      await tx.operator.update({ where: { id: operator.id }, data: { passwordHash } });
      await tx.operatorSession.deleteMany({ where: { operatorId: operator.id } });
      await this.audit.append(tx, BY_SYSTEM, changeEvent('password.reset', `operator:${operator.id}`, null, null));
      return operator;
    });
    await this.throttle.forgive({ email });
    return { email, password };
  }
}
