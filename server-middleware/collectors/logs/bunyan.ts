import {
  addLog,
  type Collector,
  contain,
  currentScope,
  defineCollector,
  isError,
  type Methods,
  ownValue,
  patch,
  type Scope,
  unrecorded,
} from '../../kit.ts';
import { levelNamed } from './levels.ts';

interface Bunyan {
  prototype: Methods;
  nameFromLevel: Record<number, string>;
}

export const bunyan: Collector = defineCollector({
  package: 'bunyan',
  versions: '>=1.8 <3',
  files: { 'lib/bunyan.js': watchLoggers },
});

const ROUTINE = ['msg', 'level', 'time', 'v', 'pid', 'hostname', 'name', 'src'];

/** A record that reaches `_emit` has passed the app's serializers, which is where an app redacts. */
function watchLoggers({ prototype, nameFromLevel }: Bunyan): void {
  patch(prototype, '_emit', (emit) => {
    return function (...args) {
      const [record, isOnlyFormatted] = args as [object, boolean?];
      const scope = currentScope();
      if (!scope || isOnlyFormatted) return emit.apply(this, args);
      contain('A log entry', () => add(scope, record, nameFromLevel));
      return unrecorded(() => emit.apply(this, args));
    };
  });
}

function add(scope: Scope, record: object, levels: Bunyan['nameFromLevel']): void {
  const keys = Object.keys(record).filter((key) => !ROUTINE.includes(key));
  const fields = keys.map((key) => [key, ownValue(record, key)]);
  addLog(scope, {
    level: levelNamed(levels[ownValue(record, 'level') as number]),
    message: ownValue(record, 'msg'),
    context: keys.length > 0 ? Object.fromEntries(fields) : undefined,
    error: errorIn(ownValue(record, 'err')),
    source: 'bunyan',
  });
}

/** The usual serializer leaves only the texts of an error. */
function errorIn(serialized: unknown): Error | undefined {
  if (isError(serialized)) return serialized;
  const [message, name, stack, code] = ['message', 'name', 'stack', 'code'].map((key) =>
    ownValue(Object(serialized) as object, key),
  );
  if (typeof message !== 'string' || typeof stack !== 'string') return undefined;
  return Object.assign(new Error(message), { name, stack, code });
}
