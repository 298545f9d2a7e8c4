/** `node --require tickwork/register app.js` profiles an app with no change to its code. */
import { isMainThread, parentPort } from 'node:worker_threads';
import { watchScript } from './adapters/script.ts';
import { watchServers } from './adapters/servers.ts';
import { startProfiler } from './profiler.ts';
import { active } from './recording/lifecycle.ts';

// Node also preloads this on the thread that runs loader hooks, where none of the app's code runs.
const isLoaderThread = !isMainThread && !parentPort;
const profiler = isLoaderThread ? undefined : (active.recorder ?? startProfiler());
if (profiler) {
  watchServers();
  watchScript(profiler);
}
