/** `node --import tickwork/register app.js` profiles an app with no change to its code. */
import { watchScript } from './adapters/script.ts';
import { watchServers } from './adapters/servers.ts';
import { startProfiler } from './profiler.ts';
import { active } from './recording/lifecycle.ts';

const profiler = active.recorder ?? startProfiler();
if (profiler) {
  watchServers();
  watchScript(profiler);
}
