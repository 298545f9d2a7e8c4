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

/** The error of the record that is being made. Its serializer leaves only a plain object. */
let serialized: Error | undefined;

/** A record that reaches `_emit` has passed the app's serializers, which is where an app redacts. */
function watchLoggers({ prototype, nameFromLevel }: Bunyan): void {
  patch(prototype, '_applySerializers', (apply) => {
    return function (...args) {
      const error = currentScope() && ownValue(args[0] as object, 'err');
      serialized = isError(error) ? error : undefined;
      return apply.apply(this, args);
    };
  });
  patch(prototype, '_emit', (emit) => {
    return function (...args) {
      const [record, isOnlyFormatted] = args as [object, boolean?];
      const [scope, error] = [currentScope(), serialized];
      serialized = undefined;
      if (!scope || isOnlyFormatted) return emit.apply(this, args);
      contain('A log entry', () => add(scope, record, nameFromLevel, error));
      return unrecorded(() => emit.apply(this, args));
    };
  });
}

function add(scope: Scope, record: object, levels: Bunyan['nameFromLevel'], error?: Error): void {
  const keys = Object.keys(record).filter((key) => !ROUTINE.includes(key));
  const fields = keys.map((key) => [key, ownValue(record, key)]);
  const shown = ownValue(Object(ownValue(record, 'err')) as object, 'message');
  addLog(scope, {
    level: levelNamed(levels[ownValue(record, 'level') as number]),
    message: ownValue(record, 'msg'),
    context: keys.length > 0 ? Object.fromEntries(fields) : undefined,
    error,
    written: error && [String(shown)],
    source: 'bunyan',
  });
}
