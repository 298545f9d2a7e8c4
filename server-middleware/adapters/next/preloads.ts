/**
 * Before 16.5, Next.js rewrites NODE_OPTIONS for the processes that it starts, and garbles a second
 * `--require`. So beside another preload, Tickwork's is taken out, and is added as each process starts.
 */
import { type Methods, patch, PRELOAD_VARIABLE } from '../../adapter-kit.ts';

const PREFIX = 'NODE_OPTIONS=';

export function keepPreloadsApart(): void {
  const { [PRELOAD_VARIABLE]: preload, NODE_OPTIONS: options = '' } = process.env;
  if (!preload || !options.includes(preload)) return;
  const others = options.replaceAll(preload, '').trim();
  if (!others.includes('--require')) return;
  process.env['NODE_OPTIONS'] = others;

  const withPreload = (pairs: string[]): string[] => {
    const given = pairs.find((pair) => pair.startsWith(PREFIX)) ?? PREFIX;
    if (given.includes(preload)) return pairs;
    return [...pairs.filter((pair) => pair !== given), `${given} ${preload}`];
  };
  const { prototype } = process.getBuiltinModule('node:child_process').ChildProcess;
  const wrap = (spawn: Methods[string]): Methods[string] =>
    function (...args) {
      const settings = args[0] as { envPairs?: string[] } | undefined;
      if (settings?.envPairs) settings.envPairs = withPreload(settings.envPairs);
      return spawn.apply(this, args);
    };
  patch(prototype as object as Methods, 'spawn', wrap, 'preloads');
}
