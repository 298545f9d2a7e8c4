/** The Vue side of Nuxt, which `vite-node` runs inside the worker. */
import { subscribe } from 'node:diagnostics_channel';
import { isAbsolute } from 'node:path';
import {
  contain,
  currentScope,
  noteHandler,
  noteRoute,
  OpenEvent,
  projectPath,
  type Recording,
  type Scope,
  watchTracedSteps,
} from '../../adapter-kit.ts';
import { noteError } from './errors.ts';
import { type H3Event, isInnerRequest } from './nitro.ts';

interface Route {
  params: unknown;
  matched?: { path: string; components?: { default?: { __file?: string } } | null }[];
}

interface NuxtApp {
  ssrContext?: { event: H3Event };
  $router?: { currentRoute: { value: Route } };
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

/** Nuxt publishes on its channels only with this flag, which `nuxt dev` itself sets in a terminal. */
export function enableChannels(): object {
  return { tracingChannelNuxt: true };
}

export function watchChannels(): void {
  // In this hook the router has the page that was asked for. Its middleware has not yet redirected.
  subscribe('tracing:nuxt.hook:start', (message) => {
    const { name, args } = message as HookMessage;
    const recording = name === 'app:created' && currentScope()?.recording;
    if (recording) contain('A route', () => describePage(recording, args[0]?.$nuxt), recording);
  });
  watchChannel('tracing:nuxt.data', (scope, { functionName = 'useAsyncData', key = '' }) => {
    // A key that Nuxt has made up is a hash.
    return new OpenEvent(
      scope,
      'span',
      key.startsWith('$') ? functionName : `${functionName} ${key}`,
    );
  });
  watchChannel('tracing:nuxt.middleware', (scope, { middleware: { path } = {} }) => {
    // The path has an alias: `#app` for Nuxt's own middleware, and `~` for the user's.
    if (!path || /^#|node_modules\/|^nuxt\//.test(path)) return undefined;
    const name = isAbsolute(path) ? projectPath(path) : path;
    const { middleware } = scope.recording.profile;
    if (!middleware.includes(name)) middleware.push(name);
    return new OpenEvent(scope, 'middleware', name);
  });
}

function describePage(recording: Recording, { ssrContext, $router }: NuxtApp = {}): void {
  const route = $router?.currentRoute.value;
  const page = route?.matched?.at(-1);
  if (!page || !ssrContext || isInnerRequest(ssrContext.event)) return;
  // Nuxt writes a parameter as `:id()`, where the empty parentheses only end its name.
  noteRoute(recording, page.path.replaceAll('()', ''), route?.params);
  const file = page.components?.default?.__file;
  if (file) noteHandler(recording, { name: projectPath(file), place: { file, line: 1 } });
}

function watchChannel(
  name: string,
  begin: (scope: Scope, message: Message) => OpenEvent | undefined,
): void {
  watchTracedSteps(name, begin, noteError);
}
