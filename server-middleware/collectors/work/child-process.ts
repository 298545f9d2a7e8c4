import { basename } from 'node:path';
import {
  beginWork,
  type Collector,
  contain,
  defineCollector,
  type Methods,
  patch,
  patchInstance,
  timeSyncCalls,
} from '../../kit.ts';
import { atFirstRecording, nativeBinding } from './node-modules.ts';

export const nodeChildProcess: Collector = defineCollector({
  package: 'node:child_process',
  start: () => atFirstRecording(watchChildren),
});

function watchChildren(): void {
  const exports = process.getBuiltinModule('node:child_process');
  for (const name of ['execSync', 'execFileSync', 'spawnSync']) {
    timeSyncCalls(exports, name, ([command]) => `child_process.${name} ${programIn(command)}`);
  }
  const binding = nativeBinding('spawn_sync');
  if (binding?.['spawn']) {
    timeSyncCalls(binding, 'spawn', ([options]) => `child_process.spawnSync ${programOf(options)}`);
  }

  // `spawn`, `exec`, `execFile` and `fork` all end up in this method.
  patch(exports.ChildProcess.prototype as object as Methods, 'spawn', (spawn) => {
    return function (...args) {
      contain('A child process', () => follow(this as Methods, args[0]));
      return spawn.apply(this, args);
    };
  });
}

function follow(child: Methods, options: unknown): void {
  const work = beginWork(`child_process ${programOf(options)}`);
  if (!work) return;
  patchInstance(child, 'emit', (emit) => {
    return function (...args) {
      if (args[0] === 'exit' || args[0] === 'error') work.succeed(undefined);
      return emit.apply(this, args);
    };
  });
}

/** A shell is given the command as its last argument. */
function programOf(options: unknown): string {
  const {
    file = '',
    args = [],
    shell,
  } = options as { file?: string; args?: string[]; shell?: unknown };
  return shell ? programIn(args.at(-1)) : basename(file);
}

/** Only the program's name is kept, since its arguments and variables may be secret. */
function programIn(command: unknown): string {
  return basename(/^\s*"?([\w./\\:@+-]+)(?:["\s;]|$)/.exec(String(command))?.[1] ?? 'shell');
}
