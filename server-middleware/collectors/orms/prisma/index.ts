/**
 * With no native engine, Prisma's queries are seen by the driver behind its adapter. This gives them
 * their line and model, through the tracing helper that its client looks up on `globalThis` for each operation.
 */
import {
  beforeRecordings,
  captureCallSite,
  type Collector,
  type Copy,
  currentScope,
  defineCollector,
  isPlainPromise,
  observePromise,
  OpenModelCall,
  patch,
  runInScope,
  type Scope,
  withSecondLook,
} from '../../../kit.ts';
import { joinBatch, watchLoaders } from './batches.ts';
import { watchEngine } from './engine.ts';
import { actionOf, type Request, usesOf } from './models.ts';

type Span = string | { name: string; attributes?: { method?: string; model?: string } };

interface Helper {
  runInChildSpan(this: Helper, span: Span, work: (...args: unknown[]) => unknown): unknown;
}

interface OperationScope extends Scope {
  /** The span `serialize`, which runs inside the operation, fills it. */
  operation?: { request?: Request };
}

const GLOBAL = 'PRISMA_INSTRUMENTATION';
const globals = globalThis as Record<string, { helper?: Helper } | undefined> & typeof globalThis;

/** This does what the client's own helper does when nobody traces. */
const IDLE = {
  isEnabled: (): boolean => false,
  getTraceParent: (): string => '00-10-10-00',
  getActiveContext: (): undefined => undefined,
  dispatchEngineSpans(_spans: unknown, logs?: unknown[], emit?: (log: unknown) => void): void {
    for (const log of Array.isArray(logs) ? logs : []) emit?.(log);
  },
  runInChildSpan: (_span: Span, work: () => unknown): unknown => work(),
};

export const prisma: Collector = defineCollector({
  package: '@prisma/client',
  versions: '>=4.7 <8',
  files: {
    'runtime/client.js': watchHelper,
    'runtime/index.js': watchEngine,
    'runtime/library.js': watchEngine,
    'runtime/binary.js': watchEngine,
  },
  esModules: {
    'runtime/client.mjs': watchHelper,
    'runtime/library.mjs': watchEngine,
    'runtime/binary.mjs': watchEngine,
  },
});

function watchHelper(exports: { getPrismaClient: object }, { version }: Copy): void {
  watchLoaders(exports.getPrismaClient);
  const prepare = (): void => {
    // OpenTelemetry and Sentry set a helper of their own, at any time. Theirs is then wrapped.
    const helper =
      globals[`V${parseInt(version)}_${GLOBAL}`]?.helper ??
      (globals[GLOBAL] ??= { helper: IDLE }).helper;
    if (helper) patch(helper, 'runInChildSpan', wrap);
  };
  prepare();
  beforeRecordings(prepare);
}

function wrap(run: Helper['runInChildSpan']): Helper['runInChildSpan'] {
  return function (span, work) {
    const scope: OperationScope | undefined = currentScope();
    const { method, model } = (typeof span === 'object' && span.attributes) || {};
    if (!scope || !method) {
      const result = run.call(this, span, work);
      const isRequest = typeof span === 'object' && span.name === 'serialize';
      if (isRequest && scope?.operation) scope.operation.request = result as Request;
      return result;
    }

    const mark = captureCallSite();
    mark.ownModel = model ?? null;
    mark.enclosesUserCode = method === '$transaction';
    const operation: OperationScope['operation'] = {};
    const inner = { ...scope, mark, operation };
    if (method.startsWith('findUnique')) joinBatch(inner);
    const call =
      model && actionOf(method)
        ? new OpenModelCall(scope, mark, (result) =>
            usesOf(model, method, operation.request, result),
          )
        : undefined;
    const result = runInScope(inner, run, this, [span, work]);
    return withSecondLook(
      mark,
      call && isPlainPromise(result) ? observePromise(result, call) : result,
    );
  };
}
