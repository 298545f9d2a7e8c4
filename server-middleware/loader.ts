/**
 * What every entry of the package works through. When Tickwork is off, this is all that is loaded.
 *
 * A process may load the package several times: as ESM and as CommonJS, inside a bundle, or again
 * after a hot reload. All use the loader that came first, and so one core. There is then one context,
 * each method is patched once, and any module of the core can keep its state in plain variables.
 */
import { version } from '../package.json' with { type: 'json' };
import type * as Core from './core.ts';
import type { Profiler } from './http/begin.ts';
import { lazyClock } from './lazy-clock.ts';
import * as commonJs from './load-core.cjs';
import type { Options } from './options.ts';
import type { Clock } from './recording/clock.ts';
import type { Recorder } from './recording/lifecycle.ts';
import { printOnce } from './runtime/notices.ts';
import { checkOptions } from './settings.ts';
import { decide, mayBeSwitchedOnInTest } from './switch.ts';

interface Loader {
  /** Undefined when Tickwork is off. Throws on a wrong option. */
  startProfiler(options?: Options): Profiler | undefined;
  profileProcess(): void;
  core(): typeof Core;
  clock: Clock;
}

let loaded: { core: typeof Core; clock: Clock } | undefined;
/** A call of `tickwork()` has found it off, perhaps by an option that no variable shows. */
let wasDeclined = false;

function load(): NonNullable<typeof loaded> {
  if (loaded) return loaded;
  const core = (commonJs.loadCore ?? loadBesideThisFile)();
  return (loaded = { core, clock: core.createClock(ensureRecorder) });
}

/** For Vite's dev server. A bundler must not see a `require` here, so it has another name. */
function loadBesideThisFile(): typeof Core {
  const file = './core.cjs';
  return process.getBuiltinModule('node:module').createRequire(import.meta.url)(file);
}

function startProfiler(options: Options = {}): Profiler | undefined {
  checkOptions(options);
  const { isOn, notice } = decide(options);
  if (notice) printOnce(notice);
  if (!isOn) wasDeclined = true;
  return isOn ? load().core.startProfiler(options) : undefined;
}

function profileProcess(): void {
  const recorder = loaded?.core.active.recorder ?? startProfiler();
  if (recorder) load().core.profileProcess(recorder);
}

/** For work outside any server, where nobody has called `tickwork()`. */
function ensureRecorder(): Recorder | undefined {
  return loaded?.core.active.recorder ?? (isOnUnasked() ? startProfiler() : undefined);
}

function isOnUnasked(): boolean {
  return !wasDeclined && decide({}).isOn;
}

const own: Loader = {
  startProfiler,
  profileProcess,
  core: () => load().core,
  clock: lazyClock({
    running: () => loaded?.clock,
    started: () => (isOnUnasked() ? load() : loaded)?.clock,
  }),
};

const globals = globalThis as Record<symbol, Loader | undefined>;

export const loader: Loader = (globals[Symbol.for(`tickwork.core.${version}`)] ??= own);

// The core takes Node's own functions as it loads, which must be before a test has mocked them.
if (decide({}).isOn || mayBeSwitchedOnInTest()) loader.core();
