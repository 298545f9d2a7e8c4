import type { Adapter } from '../adapter-kit.ts';
import { adonisAdapter } from './adonis/index.ts';
import { expressAdapter } from './express/index.ts';
import { fastifyAdapter } from './fastify/index.ts';
import { apolloAdapter } from './graphql/apollo.ts';
import { yogaAdapter } from './graphql/yoga.ts';
import { hapiAdapter } from './hapi.ts';
import { honoAdapter } from './hono.ts';
import { koaAdapter } from './koa.ts';
import { nestAdapter } from './nest/index.ts';
import { nextAdapter } from './next/index.ts';
import { nuxtAdapter } from './nuxt/index.ts';
import { socketIoAdapter } from './socket-io.ts';
import { trpcAdapter } from './trpc.ts';
import { astroAdapter } from './vite/astro.ts';
import { viteAdapter } from './vite/index.ts';
import { reactRouterAdapter } from './vite/react-router.ts';
import { svelteKitAdapter } from './vite/sveltekit/index.ts';

/** The declarations of all adapters. The support table is held to them. */
export const FRAMEWORKS: Adapter[] = [
  expressAdapter,
  fastifyAdapter,
  koaAdapter,
  honoAdapter,
  hapiAdapter,
  adonisAdapter,
  trpcAdapter,
  apolloAdapter,
  yogaAdapter,
  socketIoAdapter,
  nestAdapter,
  nextAdapter,
  nuxtAdapter,
  viteAdapter,
  svelteKitAdapter,
  reactRouterAdapter,
  astroAdapter,
];
