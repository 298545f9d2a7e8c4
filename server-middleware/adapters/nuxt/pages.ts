/** The Vue side of Nuxt, which `vite-node` runs inside the worker. */
import { subscribe } from 'node:diagnostics_channel';
import { isAbsolute } from 'node:path';
import {
  currentRequest,
  type Methods,
  patch,
  projectPath,
  type RecordedRequest,
  RequestState,
  type Role,
  watchTracedSteps,
} from '../../adapter-kit.ts';
import { notePageError } from './errors.ts';
import { type H3Event, requestFor } from './nitro.ts';

interface Route {
  params: unknown;
  matched?: { path: string; components?: { default?: { __file?: string } } | null }[];
}

interface NuxtApp {
  ssrContext?: { event: H3Event };
  $router?: { currentRoute: { value: Route } };
}

interface HookArgument {
  $nuxt?: NuxtApp;
  ssrContext?: { payload?: { _errors?: object } };
}

interface HookMessage {
  name: string;
  args: [vueApp?: { $nuxt?: NuxtApp }];
}

interface Message {
  key?: string;
  functionName?: string;
  middleware?: { name?: string; path?: string };
  error?: unknown;
}

let hasChannels = false;
/** A redirect runs a page's middleware again. */
const listedMiddleware = new RequestState<Set<string>>();

/** Nuxt publishes on its channels only with this flag, which `nuxt dev` itself sets in a terminal. */
export function enableChannels(): object {
  return { tracingChannelNuxt: true };
}

export function watchChannels(): void {
  // In this hook the router has the page that was asked for. Its middleware has not yet redirected.
  subscribe('tracing:nuxt.hook:start', (message) => {
    const { name, args } = message as HookMessage;
    hasChannels = true;
    if (name === 'app:created')
      currentRequest()?.contain('A route', () => describePage(args[0]?.$nuxt));
  });
  watchTracedSteps('tracing:nuxt.data', roleOfData, notePageError);
  watchTracedSteps('tracing:nuxt.middleware', roleOfMiddleware, notePageError);
}

/** An older Nuxt has no channels, and calls its hooks through this class. */
export function watchHooks({ Hookable }: { Hookable: { prototype: Methods } }): void {
  patch(Hookable.prototype, 'callHookWith', (call) => {
    return function (...args) {
      // From version 6 the hook's arguments come as one list.
      const [, name, first] = args.flat();
      const request = hasChannels ? undefined : currentRequest();
      request?.contain('A page', () => noteHook(request, name, Object(first) as HookArgument));
      return call.apply(this, args);
    };
  });
}

function noteHook(request: RecordedRequest, name: unknown, argument: HookArgument): void {
  if (name === 'app:created') describePage(argument.$nuxt);
  if (name !== 'app:rendered') return;
  // These are the errors that `useFetch` and `useAsyncData` have caught.
  for (const error of Object.values(argument.ssrContext?.payload?._errors ?? {})) {
    if (error) notePageError(request, error);
  }
}

function roleOfData({ functionName: name = 'useAsyncData', key = '' }: Message): Role {
  // A key that Nuxt has made up is a hash.
  return { kind: 'span', name: key.startsWith('$') ? name : `${name} ${key}` };
}

function roleOfMiddleware({ middleware }: Message, request: RecordedRequest): Role | undefined {
  const path = middleware?.path;
  // The path has an alias: `#app` for Nuxt's own middleware, and `~` for the user's.
  if (!path || /^#|node_modules\/|^nuxt\//.test(path)) return undefined;
  const name = isAbsolute(path) ? projectPath(path) : path;
  const listed = listedMiddleware.get(request) ?? listedMiddleware.set(request, new Set());
  const isUnlisted = listed.has(name);
  listed.add(name);
  return { kind: 'middleware', name, isUnlisted };
}

function describePage({ ssrContext, $router }: NuxtApp = {}): void {
  const route = $router?.currentRoute.value;
  const page = route?.matched?.at(-1);
  const request = ssrContext && requestFor(ssrContext.event);
  if (!page || !request) return;
  // Nuxt writes a parameter as `:id()`, where the empty parentheses only end its name.
  request.route(page.path.replaceAll('()', ''), route?.params);
  const file = page.components?.default?.__file;
  if (file) request.handler({ name: projectPath(file), place: { file, line: 1 } });
}
