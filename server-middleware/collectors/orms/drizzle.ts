import {
  type CallSite,
  type Collector,
  defineCollector,
  markBuilding,
  markCalls,
  type Methods,
  patchInstance,
  runWithMark,
} from '../../kit.ts';

/** By file, the methods that give a query which can be awaited. Each dialect has its own classes. */
const BUILDS: Record<string, string[]> = {
  db: ['delete', 'execute', '$count'],
  'query-builders/select': ['from'],
  'query-builders/insert': ['values'],
  'query-builders/update': ['set'],
  'query-builders/query': ['findMany', 'findFirst'],
};

export const drizzle: Collector = defineCollector({
  package: 'drizzle-orm',
  versions: '>=0.30 <0.46',
  files: hooksFor('cjs'),
  esModules: hooksFor('js'),
});

function hooksFor(extension: string): Collector['files'] {
  const hooks = ['pg', 'mysql', 'sqlite'].flatMap((dialect) =>
    Object.entries(BUILDS).map(([file, names]) => [
      `${dialect}-core/${file}.${extension}`,
      (exports: object) => watchClasses(exports, names),
    ]),
  );
  return Object.fromEntries(hooks) as Collector['files'];
}

function watchClasses(exports: object, names: string[]): void {
  for (const { prototype } of Object.values(exports) as { prototype?: Methods }[]) {
    if (!prototype) continue;
    if (Object.hasOwn(prototype, 'transaction')) {
      markCalls(prototype, /^transaction$/, { enclosesUserCode: true });
    }
    // A finished query has methods of the same names, which do other things.
    if ('then' in prototype) continue;
    for (const name of names)
      if (Object.hasOwn(prototype, name)) markBuilding(prototype, name, keep);
  }
}

/** Awaiting a query calls its `execute`, with nothing of the user's on the stack. */
function keep(mark: CallSite, _builder: unknown, query: Methods | undefined): void {
  if (!query) return;
  patchInstance(query, 'execute', (execute) => {
    return function (...args) {
      return runWithMark(mark, execute, this, args);
    };
  });
}
