/**
 * Prisma's queries are seen by the driver behind its adapter. This gives them their line and
 * model, through the tracing helper that its client looks up on `globalThis` for each operation.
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
} from '../../kit.ts';
import { joinBatch, watchLoaders } from './prisma-batches.ts';
import { actionOf, type Request, usesOf } from './prisma-models.ts';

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
  versions: '>=6.16 <8',
  files: {
    'runtime/client.js': watchHelper,
    'runtime/library.js': refuse,
    'runtime/binary.js': refuse,
  },
  esModules: {
    'runtime/client.mjs': watchHelper,
    'runtime/library.mjs': refuse,
    'runtime/binary.mjs': refuse,
  },
});

/** By the package's folder. Null says that the client in use is the one with no Rust engine. */
const refused = new Map<string, Copy | null>();

/** The Rust engine of versions 5 and 6 talks to the database from native code. */
function refuse(_exports: unknown, copy: Copy): void {
  if (refused.get(copy.root) === null) return;
  refused.set(copy.root, copy);
  throw new Error(
    'it uses the Rust engine. From 6.16, set engineType = "client" and use a driver adapter',
  );
}

function watchHelper(exports: { getPrismaClient: object }, { root, version }: Copy): void {
  // An app may load the Rust engine's runtime too, only for its error classes or `Decimal`.
  delete refused.get(root)?.failure;
  refused.set(root, null);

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
