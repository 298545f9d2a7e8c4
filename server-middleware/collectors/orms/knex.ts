import { contain } from '../../recording/contain.ts';
import { currentScope } from '../../recording/context.ts';
import { CallSite } from '../../recording/origins/call-site.ts';
import { type Methods, patch } from '../../runtime/patch.ts';
import { carryCaller, carrying } from '../carry.ts';
import type { Collector } from '../collector.ts';
import { timeCheckout } from './pool-wait.ts';

type Class = { prototype: Methods };

/** A builder runs when it is awaited, perhaps far from where the user wrote it. */
const builtBy = new WeakMap<object, CallSite>();

export const knex: Collector = {
  name: 'knex',
  hooks: [
    { package: 'knex', file: 'lib/execution/runner.js', apply: watchRunner },
    { package: 'knex', file: 'lib/query/querybuilder.js', apply: noting('table', 'from', 'into') },
    { package: 'knex', file: 'lib/raw.js', apply: noting('set') },
    {
      package: 'knex',
      file: 'lib/client.js',
      apply: ({ prototype }: Class) => timeCheckout(prototype, 'acquireConnection'),
    },
    // The last call that is on the user's stack: the transaction itself begins a tick later.
    ...['postgres', 'mysql', 'mysql2', 'sqlite3'].map((dialect) => ({
      package: 'knex',
      file: `lib/dialects/${dialect}/index.js`,
      apply: ({ prototype }: Class) =>
        carryCaller(prototype, /^transaction$/, { enclosesUserCode: true }),
    })),
  ],
};

function noting(...names: string[]): (exports: Class) => void {
  return ({ prototype }) => {
    for (const name of names) {
      patch(prototype, name, (method) => {
        return function (...args) {
          const caller = currentScope() && contain('A query', () => new CallSite());
          if (caller?.isKnown()) builtBy.set(this as object, caller);
          return method.apply(this, args);
        };
      });
    }
  };
}

function watchRunner({ prototype }: Class): void {
  for (const name of ['run', 'stream']) {
    patch(prototype, name, (method) => {
      return function (...args) {
        const caller = builtBy.get((this as { builder: object }).builder);
        return carrying(currentScope(), caller, () => method.apply(this, args));
      };
    });
  }
}
