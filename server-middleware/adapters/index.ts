import type { Library } from '../adapter-kit.ts';
import { expressLibrary } from './express/index.ts';
import { fastifyLibrary } from './fastify.ts';
import { honoLibrary } from './hono.ts';
import { koaLibrary } from './koa.ts';
import { nestLibrary } from './nest/index.ts';
import { nextLibrary } from './next/index.ts';

/** The declarations of all adapters. The support table is held to them. */
export const FRAMEWORKS: Library[] = [
  expressLibrary,
  fastifyLibrary,
  koaLibrary,
  honoLibrary,
  nestLibrary,
  nextLibrary,
].map((library) => Object.assign(library, { isFramework: true }));
