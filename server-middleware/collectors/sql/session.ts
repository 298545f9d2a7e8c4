import type { Dialect } from '../../../profile/profile.ts';
import { autocommitIn } from '../../../profile/sql/transactions.ts';
import { contain, type Database, type QueryStart, type SqlCall, unexplainable } from '../../kit.ts';
import { SET_LEFT_OUT } from './refusals.ts';
import { changesIn, mayChangeSession, type Setting } from './session-changes.ts';

const MAX_SETTINGS = 50;

/**
 * Follows what the app sets on one connection, so that Explain can set the same on its own. A
 * statement counts from when it is sent, because the driver may queue the next one behind it.
 */
export class Session {
  /** It is replaced on each change, so a query keeps the settings that it ran under. */
  database: Database;
  readonly #base: Database;
  readonly #dialect: Dialect;
  #settings: Setting[] = [];
  /** Undefined outside a transaction. */
  #beforeTransaction: Setting[] | undefined;

  /** Is set while `autocommit` is off, and so each statement is in a transaction. */
  #transactionKey: string | undefined;

  constructor(base: Database) {
    this.database = this.#base = base;
    this.#dialect = base.dialect;
  }

  /** Call it for every statement, also for one outside any recording. */
  note(sql: unknown, bindings: unknown): void {
    if (mayChangeSession(sql)) contain('A setting', () => this.#apply({ sql, bindings }));
  }

  /** Notes a statement, and describes it as a query under the settings that then apply. */
  start({ sql, bindings, prepared }: SqlCall, connection: object | undefined): QueryStart {
    this.note(sql, bindings);
    const { database } = this;
    return { sql, bindings, prepared, connection, database, transactionKey: this.#transactionKey };
  }

  /** MySQL's reset of a connection keeps only the current database. */
  reset(): void {
    this.#use(this.#settings.filter(({ name }) => name === 'use'));
  }

  #apply(call: SqlCall): void {
    for (const change of changesIn(call, this.#dialect)) {
      if (change === 'begin') this.#beforeTransaction ??= this.#settings;
      else if (change === 'discard') this.#use([]);
      else if (change === 'commit' || change === 'rollback') this.#endTransaction(change);
      else if (!change.isLocal || this.#beforeTransaction) this.#add(change);
    }
  }

  #endTransaction(end: 'commit' | 'rollback'): void {
    const kept = (end === 'rollback' && this.#beforeTransaction) || this.#settings;
    this.#beforeTransaction = undefined;
    this.#use(kept.filter(({ isLocal }) => !isLocal));
  }

  #add(setting: Setting): void {
    if (this.#settings.length > MAX_SETTINGS) return;
    const others = this.#settings.filter(
      ({ name, isLocal }) => name !== setting.name || isLocal !== setting.isLocal,
    );
    this.#use([...others, setting]);
  }

  #use(settings: Setting[]): void {
    const used = settings.findLast(({ database }) => database)?.database;
    // A name ends with the database, after the server's address.
    const base = used
      ? { ...this.#base, name: this.#base.name.replace(/[^/]*$/, () => used) }
      : this.#base;
    this.#settings = settings;
    const autocommit = settings
      .map(({ call }) => autocommitIn(call?.sql ?? ''))
      .findLast((is) => is !== undefined);
    this.#transactionKey =
      autocommit === false && this.#dialect === 'mysql' ? 'autocommit' : undefined;
    if (settings.length === 0) {
      this.database = base;
    } else if (settings.length > MAX_SETTINGS) {
      const reason = `The app has changed more than ${MAX_SETTINGS} settings of this connection.`;
      this.database = unexplainable(base.name, base.dialect, reason);
    } else {
      const setup = settings.flatMap(({ call }) => call ?? []);
      this.database = { ...base, setup };
      if (setup.length === settings.length) return;
      this.database.caveat = SET_LEFT_OUT;
      this.database.options = [base.options, SET_LEFT_OUT];
    }
  }
}
