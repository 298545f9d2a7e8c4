import type { Library } from '../adapter-kit.ts';
import { adonisLibrary } from './adonis.ts';
import { expressLibrary } from './express/index.ts';
import { fastifyLibrary } from './fastify.ts';
import { apolloLibrary } from './graphql/apollo.ts';
import { yogaLibrary } from './graphql/yoga.ts';
import { hapiLibrary } from './hapi.ts';
import { honoLibrary } from './hono.ts';
import { koaLibrary } from './koa.ts';
import { nestLibrary } from './nest/index.ts';
import { nextLibrary } from './next/index.ts';
import { nuxtLibrary } from './nuxt/index.ts';
import { socketIoLibrary } from './socket-io.ts';
import { trpcLibrary } from './trpc.ts';
import { astroLibrary } from './vite/astro.ts';
import { viteLibrary } from './vite/index.ts';
import { reactRouterLibrary } from './vite/react-router.ts';
import { svelteKitLibrary } from './vite/sveltekit.ts';

/** The declarations of all adapters. The support table is held to them. */
export const FRAMEWORKS: Library[] = [
  expressLibrary,
  fastifyLibrary,
  koaLibrary,
  honoLibrary,
  hapiLibrary,
  adonisLibrary,
  trpcLibrary,
  apolloLibrary,
  yogaLibrary,
  socketIoLibrary,
  nestLibrary,
  nextLibrary,
  nuxtLibrary,
  viteLibrary,
  svelteKitLibrary,
  reactRouterLibrary,
  astroLibrary,
].map((library) => Object.assign(library, { isFramework: true }));
