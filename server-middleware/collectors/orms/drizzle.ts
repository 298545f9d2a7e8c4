import { contain } from '../../recording/contain.ts';
import { currentScope } from '../../recording/context.ts';
import { CallSite } from '../../recording/origins/call-site.ts';
import { type Methods, patch } from '../../runtime/patch.ts';
import { carryCaller, carrying } from '../carry.ts';
import type { Collector } from '../collector.ts';

/** By file, the methods that give a query which can be awaited. Each dialect has its own classes. */
const BUILDS: Record<string, string[]> = {
  db: ['delete', 'execute', '$count'],
  'query-builders/select': ['from'],
  'query-builders/insert': ['values'],
  'query-builders/update': ['set'],
  'query-builders/query': ['findMany', 'findFirst'],
};

export const drizzle: Collector = {
  name: 'drizzle-orm',
  hooks: ['pg', 'mysql', 'sqlite'].flatMap((dialect) =>
    Object.entries(BUILDS).flatMap(([file, names]) =>
      ['cjs', 'js'].map((extension) => ({
        package: 'drizzle-orm',
        file: `${dialect}-core/${file}.${extension}`,
        isModule: extension === 'js',
        apply: (exports: object) => watchClasses(exports, names),
      })),
    ),
  ),
};

function watchClasses(exports: object, names: string[]): void {
  for (const { prototype } of Object.values(exports) as { prototype?: Methods }[]) {
    if (!prototype) continue;
    if (Object.hasOwn(prototype, 'transaction')) {
      carryCaller(prototype, /^transaction$/, { enclosesUserCode: true });
    }
    // A finished query has methods of the same names, which do other things.
    if ('then' in prototype) continue;
    for (const name of names.filter((each) => Object.hasOwn(prototype, each))) {
      patch(prototype, name, (build) => {
        return function (...args) {
          const query = build.apply(this, args);
          if (currentScope()) contain('A query', () => sign(query as Methods, new CallSite()));
          return query;
        };
      });
    }
  }
}

/** Awaiting a query calls its `execute`, with nothing of the user's on the stack. */
function sign(query: Methods | undefined, caller: CallSite): void {
  if (typeof query?.['execute'] !== 'function' || !caller.isKnown()) return;
  patch(query, 'execute', (execute) => {
    return function (...args) {
      return carrying(currentScope(), caller, () => execute.apply(this, args));
    };
  });
}
