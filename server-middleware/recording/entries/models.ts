/** Lists what an ORM did with its models. A call is one entry for each model, however many records it had. */
import { isValueObject, type Value } from '../../../profile/value.ts';
import { monotonic, rounded } from '../../runtime/time.ts';
import type { Scope } from '../context.ts';
import type { CallSite } from '../origins/call-site.ts';
import type { Outcome } from '../outcome.ts';
import type { EntryOf } from '../recording.ts';
import { sweep } from '../secrets/sweep.ts';
import { searchForSecrets } from '../values/search.ts';
import { snapshot, snapshotLeaf } from '../values/snapshot.ts';
import { addFrom } from './origin.ts';

export interface ModelUse {
  model: string;
  action: 'retrieved' | 'created' | 'updated' | 'deleted' | 'upserted';
  /** Undefined when the ORM does not tell. */
  count: number | undefined;
  /** The fields of the primary key, by name, since a name decides whether its value is masked. */
  key?: Record<string, unknown> | undefined;
  attributes?: unknown;
  changes?: unknown;
}

/** Is given the result of a call that has succeeded. */
export type ReadUses = (result: never) => ModelUse[];

type Entry = EntryOf<'modelsActions'>;

const TOTALS = {
  retrieved: 'modelsRetrieved',
  created: 'modelsCreated',
  updated: 'modelsUpdated',
  deleted: 'modelsDeleted',
} as const;

export class OpenModelCall implements Outcome {
  readonly #scope: Scope;
  readonly #site: CallSite;
  readonly #readUses: ReadUses;
  readonly #startedAt = monotonic();

  constructor(scope: Scope, site: CallSite, readUses: ReadUses) {
    this.#scope = scope;
    this.#site = site;
    this.#readUses = readUses;
  }

  succeed(result: unknown): void {
    const { recording } = this.#scope;
    if (!recording.isLive()) return;
    try {
      const duration = rounded(monotonic() - this.#startedAt);
      for (const use of this.#readUses(result as never)) {
        if (use.count !== 0) this.#add(use, duration);
      }
    } catch (error) {
      recording.noteFault('A model', error);
    }
  }

  /** The query has the error, and nothing has happened to the model. */
  fail(): void {}

  #add({ model, action, count, key, attributes, changes }: ModelUse, duration: number): void {
    const { recording, parent } = this.#scope;
    // Clockwork's own panel fails on a profile that has only some of the totals.
    for (const name of Object.values(TOTALS)) recording.profile[name] ??= {};
    if (action !== 'upserted' && count) {
      const totals = recording.profile[TOTALS[action]] ?? {};
      totals[model] = (Object.hasOwn(totals, model) ? Number(totals[model]) : 0) + count;
    }
    if (!recording.admits('modelsActions')) {
      return searchForSecrets([key, attributes, changes], recording.secrets);
    }
    const entry: Entry = {
      model,
      key: key && (count ?? 1) === 1 ? this.#copyKey(key) : null,
      action,
      count,
      attributes: attributes === undefined ? null : snapshot(attributes, recording),
      changes: changes === undefined ? null : snapshot(changes, recording),
      time: recording.instant(this.#startedAt),
      duration,
      parent,
      origin: 0,
    };
    recording.defer(this.#list.bind(this, entry));
  }

  /** A key of one field is shown as its value. */
  #copyKey(key: Record<string, unknown>): Value {
    const { recording } = this.#scope;
    const names = Object.keys(key);
    const [name = ''] = names;
    if (names.length === 0 || names.some((each) => key[each] == null)) return null;
    if (names.length > 1) return snapshot(key, recording);
    if (typeof key[name] !== 'object' && !recording.secrets.kindOf(name)) {
      return snapshotLeaf(key[name], recording);
    }
    const copied = snapshot(key, recording);
    return (isValueObject(copied) ? copied[name] : undefined) ?? null;
  }

  #list(entry: Entry): void {
    const { recording } = this.#scope;
    if (!recording.admits('modelsActions')) return;
    // A column may have a secret name where its attribute has not. The query was listed before this.
    const masked = recording.secrets.statementValues;
    if (masked) sweep(entry, masked);
    addFrom(this.#site, recording, 'modelsActions', entry);
  }
}
