/**
 * Puts OpenTelemetry's spans on the timeline. It registers nothing, since the global provider is the
 * app's. It watches the tracers of that provider, and those that the API hands out when there is none.
 */
import { performance } from 'node:perf_hooks';
import {
  beforeRecordings,
  captureCallSite,
  type Collector,
  contain,
  currentScope,
  defineCollector,
  isBackgroundWork,
  isOmittedSpan,
  type Methods,
  monotonic,
  OpenSpan,
  ownerOf,
  patch,
  patchInstance,
  runInScope,
  type Scope,
} from '../kit.ts';

interface SpanOptions {
  attributes?: Record<string, unknown>;
  startTime?: unknown;
}

interface Context {
  getValue?(key: symbol): object | undefined;
}

interface Provider {
  getTracer(name: string): Methods;
}

/** Every copy of the API, a bundled one too, keeps the provider under this name. */
const GLOBAL = Symbol.for('opentelemetry.js.api.1');
const SPAN_IN_CONTEXT = Symbol.for('OpenTelemetry Context Key SPAN');
const STATUS_ERROR = 2;

/** A profile has these as queries, commands, outgoing calls or steps, or is itself what they stand for. */
const LISTED_SYSTEM = /^(?:postgres|mysql|mariadb|(?:better-)?sqlite|redis|valkey|mongo)/;
const HTTP_ATTRIBUTES = ['http.method', 'http.request.method'];
const STEP_ATTRIBUTES = ['express.type', 'koa.type', 'fastify.type', 'hono.type', 'nestjs.type'];

const bars = new WeakMap<object, OpenSpan>();
const providers = new WeakSet<Provider>();

export const openTelemetry: Collector = defineCollector({
  package: '@opentelemetry/api',
  versions: '>=1.9 <2',
  // The first file is that of version 1.9.
  files: {
    'build/src/trace/NoopTracer.js': watchIdleTracers,
    'dist/trace/NoopTracer.cjs': watchIdleTracers,
  },
  esModules: { 'dist/trace/NoopTracer.mjs': watchIdleTracers },
  start() {
    // The app may set its provider at any time.
    beforeRecordings(watchProvider);
  },
});

function watchIdleTracers({ NoopTracer }: { NoopTracer: { prototype: Methods } }): void {
  watchTracers(NoopTracer.prototype);
}

function watchProvider(): void {
  const provider = (Reflect.get(globalThis, GLOBAL) as { trace?: Provider } | undefined)?.trace;
  if (!provider || providers.has(provider)) return;
  providers.add(provider);
  watchTracers(provider.getTracer('tickwork'));
}

/** Reaches all tracers of the same class. */
function watchTracers(tracer: Methods): void {
  patch(ownerOf(tracer, 'startSpan'), 'startSpan', (start) => {
    return function (...args) {
      const span = start.apply(this, args) as Methods;
      const scope = currentScope();
      // One tracer may pass the call on to another.
      if (scope && !bars.has(span)) contain('A span', () => begin(scope, span, args));
      return span;
    };
  });

  patch(ownerOf(tracer, 'startActiveSpan'), 'startActiveSpan', (start) => {
    return function (...args) {
      const work = args.at(-1) as Methods[string];
      if (typeof work !== 'function' || !currentScope()) return start.apply(this, args);
      const underBar: typeof work = function (...given) {
        const bar = bars.get(given[0] as object);
        return bar ? runInScope(bar.scope, work, this, given) : work.apply(this, given);
      };
      return start.apply(this, args.with(-1, underBar));
    };
  });
}

function begin(scope: Scope, span: Methods, [name, options, context]: unknown[]): void {
  const { attributes, startTime } = (options ?? {}) as SpanOptions;
  if (isOmittedSpan(String(name)) || (attributes && isListedAlready(attributes))) return;
  const site = captureCallSite();
  if (isBackgroundWork(scope, site)) return;
  const inner = withParentFrom(context as Context | undefined, scope);
  const bar = new OpenSpan(inner, String(name), site, instantOf(startTime, scope));
  if (attributes) bar.note(attributes);
  bars.set(span, bar);
  follow(span, bar);
}

function isListedAlready(attributes: Record<string, unknown>): boolean {
  const system = attributes['db.system.name'] ?? attributes['db.system'];
  if (system) return LISTED_SYSTEM.test(String(system));
  return [...HTTP_ATTRIBUTES, ...STEP_ATTRIBUTES].some((name) => name in attributes);
}

/** Of the span's own parent and the bar that the code runs under, the later one is the nearer. */
function withParentFrom(context: Context | undefined, scope: Scope): Scope {
  const named = context?.getValue?.(SPAN_IN_CONTEXT);
  const { recording, parent = -1 } = (named && bars.get(named)?.scope) ?? {};
  return recording === scope.recording && parent > (scope.parent ?? -1)
    ? { ...scope, parent }
    : scope;
}

/** A span that is not sampled keeps nothing, so the bar listens to the calls on it. */
function follow(span: Methods, bar: OpenSpan): void {
  const listen = (name: string, hear: (...args: never[]) => void): void =>
    patchInstance(span, name, (method) => {
      return function (...args) {
        contain('A span', () => hear(...(args as never[])), bar.scope.recording);
        return method.apply(this, args);
      };
    });
  listen('updateName', (name: unknown) => bar.rename(name));
  listen('setAttribute', (name: string, value: unknown) => bar.note({ [name]: value }));
  listen('setAttributes', (attributes: unknown) => bar.note(attributes));
  listen('recordException', (error?: Error) => bar.note({ exception: error?.message ?? error }));
  listen('setStatus', (status?: { code?: number; message?: string }) => {
    if (status?.code === STATUS_ERROR) bar.note({ error: status.message ?? true });
  });
  listen('end', (endTime: unknown) => bar.end(instantOf(endTime, bar.scope)));
}

/** The API takes a date, seconds with nanoseconds, Unix milliseconds, or `performance.now()`. */
function instantOf(time: unknown, { recording }: Scope): number {
  const ms = Array.isArray(time) ? time[0] * 1e3 + time[1] / 1e6 : Number(time ?? NaN);
  if (!Number.isFinite(ms)) return monotonic();
  return ms < performance.timeOrigin / 2 ? ms : ms - recording.instant(0) * 1000;
}
