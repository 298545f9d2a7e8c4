/**
 * Prisma's queries are seen by the driver behind its adapter. This gives them their line and
 * model, through the tracing helper that its client looks up on `globalThis` for each operation.
 */
import { contain } from '../../recording/contain.ts';
import { currentScope, type Scope, runInScope } from '../../recording/context.ts';
import { observers } from '../../recording/lifecycle.ts';
import { CallSite } from '../../recording/origins/call-site.ts';
import { patch } from '../../runtime/patch.ts';
import type { Collector } from '../collector.ts';
import type { Copy } from '../../discovery/hooks.ts';

type Span = string | { name: string; attributes?: { method?: string; model?: string } };

interface Helper {
  runInChildSpan(this: Helper, span: Span, work: (...args: unknown[]) => unknown): unknown;
}

const GLOBAL = 'PRISMA_INSTRUMENTATION';
const globals = globalThis as Record<string, { helper?: Helper } | undefined> & typeof globalThis;

/** As the client's own, for when nobody traces. */
const IDLE = {
  isEnabled: (): boolean => false,
  getTraceParent: (): string => '00-10-10-00',
  getActiveContext: (): undefined => undefined,
  dispatchEngineSpans(_spans: unknown, logs?: unknown[], emit?: (log: unknown) => void): void {
    for (const log of Array.isArray(logs) ? logs : []) emit?.(log);
  },
  runInChildSpan: (_span: Span, work: () => unknown): unknown => work(),
};

export const prisma: Collector = {
  name: '@prisma/client',
  hooks: ['js', 'mjs'].map((extension) => ({
    package: '@prisma/client',
    file: `runtime/client.${extension}`,
    isModule: extension === 'mjs',
    apply: watchHelper,
  })),
};

function watchHelper(_exports: unknown, { version }: Copy): void {
  const prepare = (): void => {
    // OpenTelemetry and Sentry set a helper of their own, at any time. Theirs is then wrapped.
    const helper =
      globals[`V${parseInt(version)}_${GLOBAL}`]?.helper ??
      (globals[GLOBAL] ??= { helper: IDLE }).helper;
    if (helper) patch(helper, 'runInChildSpan', wrap);
  };
  prepare();
  observers.add({ prepare });
}

function wrap(run: Helper['runInChildSpan']): Helper['runInChildSpan'] {
  return function (span, work) {
    const scope = currentScope();
    const { method, model } = (typeof span === 'object' && span.attributes) || {};
    const caller = scope && method && contain('A query', () => new CallSite());
    if (!caller) return run.call(this, span, work);

    caller.model = model ?? null;
    caller.enclosesUserCode = method === '$transaction';
    const inner = { ...scope, caller };
    if (method.startsWith('findUnique')) joinBatch(inner, caller);
    return caller.locateOnReturn(runInScope(inner, () => run.call(this, span, work)));
  };
}

/** The client runs all of one tick's `findUnique` calls together, in the context of the first. */
let batch: { scope: Scope; caller: CallSite } | undefined;

function joinBatch(scope: Scope, caller: CallSite): void {
  if (!batch) {
    batch = { scope, caller };
    process.nextTick(() => (batch = undefined));
    return;
  }
  const first = batch.caller;
  if (first.model !== caller.model) first.model = null;
  const isIn = [batch.scope, ...(first.sharers ?? [])].some(
    ({ recording }) => recording === scope.recording,
  );
  if (!isIn) (first.sharers ??= []).push(scope);
}
