/** `nuxt dev`. Its parts are hooked only in Nitro's worker, since other tools use the same packages. */
import { subscribe } from 'node:diagnostics_channel';
import type { Server } from 'node:net';
import {
  type Adapter,
  checkRangeOfDependency,
  contain,
  defineAdapter,
  findEsModulesOnce,
  IS_NITRO_WORKER,
  LISTENING,
  servesHttp,
  skipAnnouncement,
} from '../../adapter-kit.ts';
import { watchViteNode } from '../vite/runner.ts';
import { frontAddress, shareFrontAddress } from './front.ts';
import { watchConsola } from './logs.ts';
import { watchNitro } from './nitro.ts';
import { enableChannels, watchChannels, watchHooks } from './pages.ts';

const IN_WORKER: Partial<Adapter> = {
  start: startInWorker,
  dependencies: {
    consola: { esModules: { 'dist/core.mjs': watchConsola } },
    hookable: { esModules: { 'dist/index.mjs': watchHooks } },
    'vite-node': { esModules: { 'dist/client.mjs': watchViteNode } },
  },
  viteModules: { 'nuxt.config.mjs': enableChannels },
};

export const nuxtAdapter: Adapter = defineAdapter({
  package: 'nuxt',
  versions: '>=3.15 <5',
  start: shareFrontAddress,
  ...(IS_NITRO_WORKER && IN_WORKER),
});

function startInWorker(): void {
  // The front has said where the panel is.
  if (frontAddress()) skipAnnouncement();
  watchChannels();
  checkRangeOfDependency(nuxtAdapter);
  subscribe(LISTENING, (message) => {
    const { server } = message as { server: Server };
    const [listener] = servesHttp(server) ? server.listeners('request') : [];
    // A plugin of the app's may start a server too.
    if (listener?.name !== 'toNodeHandle') return;
    contain("Nuxt's routes", () => watchNitro(listener));
    // Nuxt is about to load the Vue app, ahead of the first request.
    contain("Nuxt's pages", findEsModulesOnce);
  });
}
