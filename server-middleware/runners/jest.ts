/** Jest runs each test file in a context of its own. Tickwork stays outside, and reaches into each. */
import { types } from 'node:util';
import type { Copy, Library } from '../discovery/declaration.ts';
import { watchLibraries } from '../discovery/index.ts';
import { hookFor } from '../discovery/registry.ts';
import { watchSandbox } from '../discovery/sandbox.ts';
import { contain } from '../recording/contain.ts';
import { patch } from '../runtime/patch.ts';
import { beginTest, type RunningTest, type TestBody } from '../testing/open-test.ts';
import { noteUnhookedRunner } from './unhooked.ts';

interface Block {
  name: string;
  /** The block that stands for the file has none. */
  parent?: Block;
  /** A test has none. */
  children?: (Block | Test)[];
}

interface Test extends Block {
  fn: TestBody;
  concurrent?: boolean;
  /** It passes if its body throws. */
  failing?: boolean;
  /** Each is an error, or a pair of what was thrown and an error that has the test's place. */
  errors: unknown[];
}

interface Environment {
  global: typeof globalThis;
  handleTestEvent?(
    event: { name: string; test?: Test },
    state: { rootDescribeBlock: Block },
  ): unknown;
}

interface Runtime {
  _environment: Environment;
  _testPath: string;
  _config?: { testRunner?: string };
  requireInternalModule(this: Runtime, ...args: unknown[]): unknown;
  requireModule(this: Runtime, ...args: unknown[]): unknown;
}

type RuntimeClass = { prototype: Runtime };

const jestRuntime: Library = {
  package: 'jest-runtime',
  files: { 'build/index.js': watchRuntimes },
};

/** Prisma's client finds the helper that its collector has set up under this name. */
const PRISMA_GLOBAL = 'PRISMA_INSTRUMENTATION';

const adopted = new WeakSet<Environment>();

export function watchJest(): void {
  watchLibraries([jestRuntime]);
}

/** Before version 27, the class is the module's only export. */
function watchRuntimes(
  exports: Partial<{ default: RuntimeClass } & RuntimeClass>,
  { version }: Copy,
): void {
  const prototype = (exports.default ?? exports).prototype;
  if (!prototype?.requireInternalModule) {
    return noteUnhookedRunner(`Jest ${version}`, 'Their queries are not recorded either.');
  }
  for (const name of ['requireInternalModule', 'requireModule'] as const) {
    patch(prototype, name, (load) => {
      return function (...args) {
        contain('Tests', () => adopt(this));
        return load.apply(this, args);
      };
    });
  }
}

function adopt({ _environment: environment, _testPath: file, _config: config }: Runtime): void {
  if (adopted.has(environment)) return;
  adopted.add(environment);
  const { global } = environment;
  // A copy of Tickwork that the tests load then works through this one.
  const cores = Object.getOwnPropertySymbols(globalThis).filter(({ description }) =>
    description?.startsWith('tickwork.core.'),
  );
  for (const name of [...cores, PRISMA_GLOBAL]) share(name, global);
  watchSandbox((path, exports) => hookFor(path)?.(exports), global.Function.prototype);
  if (!config?.testRunner?.includes('jasmine')) return watchTests(environment, file);
  noteUnhookedRunner(
    'jest-jasmine2, the default runner of Jest 26,',
    'Their requests are recorded. Use jest-circus, the default from Jest 27.',
  );
}

/** It is a getter, because Jest empties the values of a context's globals after the file. */
function share(name: PropertyKey, global: object): void {
  Object.defineProperty(global, name, {
    configurable: true,
    get: (): unknown => Reflect.get(globalThis, name),
    set(value: unknown) {
      Object.defineProperty(global, name, { value, configurable: true, writable: true });
    },
  });
}

function watchTests(environment: Environment, file: string): void {
  const open = new Map<Test, { begun: RunningTest; body: TestBody }>();
  const ranEarly = new Set<Test>();

  function begin(test: Test): void {
    if (ranEarly.has(test)) return;
    const body = test.fn;
    // Jest steps through a generator itself, if it sees that the body is one.
    const begun = !types.isGeneratorFunction(body) && beginTest(file, titlesOf(test));
    if (!begun) return;
    open.set(test, { begun, body });
    test.fn = begun.wrap(body);
  }

  function end(test: Test): void {
    const running = open.get(test);
    if (!running) return;
    open.delete(test);
    test.fn = running.body;
    const [thrown, atTest] = test.errors.flat();
    running.begun.end(test.errors.length > 0 ? 'failed' : 'passed', thrown ?? atTest);
  }

  /** Jest 29 calls a concurrent test's body ahead of the test's events, which only await its promise. */
  function watchEarlyRun(test: Test): void {
    const body = test.fn;
    const watched: TestBody = function (...args) {
      const begun = !open.has(test) && contain('A test', () => beginTest(file, titlesOf(test)));
      if (!begun) return body.apply(this, args);
      ranEarly.add(test);
      const done = new Promise((resolve) => resolve(begun.wrap(body).apply(this, args)));
      const settle = (threw: boolean, error?: unknown): void =>
        contain('A test', () => begun.end(threw === !!test.failing ? 'passed' : 'failed', error));
      done.then(
        () => settle(false),
        (error) => settle(true, error),
      );
      return done;
    };
    test.fn = Object.defineProperty(watched, 'length', { value: body.length });
  }

  const { handleTestEvent } = environment;
  environment.handleTestEvent = (event, state) => {
    const { name, test } = event;
    if (name === 'run_start')
      contain('Tests', () => concurrentTestsIn(state.rootDescribeBlock).forEach(watchEarlyRun));
    if (test && name === 'test_fn_start') contain('A test', () => begin(test));
    if (test && name === 'test_done') contain('A test', () => end(test));
    return handleTestEvent?.call(environment, event, state);
  };
}

function concurrentTestsIn(block: Block | Test): Test[] {
  if (!('fn' in block)) return (block.children ?? []).flatMap(concurrentTestsIn);
  const isPlain = typeof block.fn === 'function' && !types.isGeneratorFunction(block.fn);
  return block.concurrent && isPlain ? [block] : [];
}

function titlesOf({ parent, name }: Block): string[] {
  return parent ? [...titlesOf(parent), name] : [];
}
