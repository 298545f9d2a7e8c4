/**
 * `node:test` does not export its class of tests, and before Node 24 has no channel. But a test is an
 * async resource, so a hook is shown the first one.
 */
import { createHook } from 'node:async_hooks';
import { basename } from 'node:path';
import { contain } from '../recording/contain.ts';
import { patch } from '../runtime/patch.ts';
import { dropScriptProfile } from '../script.ts';
import { beginTest, type RunningTest, type TestBody } from '../testing/open-test.ts';

interface Test {
  name: string;
  /** The root, which stands for the process, has none. */
  parent: Test | null;
  fn: TestBody;
  skipped: boolean;
  error?: { cause?: unknown } | null;
  run(this: Test, ...args: unknown[]): unknown;
  postRun(this: Test, ...args: unknown[]): unknown;
}

const TEST_FILE = /(?:^|[._-])(?:test|spec)s?[._-]/;

const open = new WeakMap<Test, RunningTest | undefined>();

export function watchNodeTest(): void {
  // The hook hears of every promise too, so other programs are spared it.
  const isLikely =
    process.env['NODE_TEST_CONTEXT'] ??
    (process.execArgv.includes('--test') || TEST_FILE.test(basename(process.argv[1] ?? '')));
  if (!isLikely) return;
  const hook = createHook({
    init(_id, type, _trigger, root) {
      if (type !== 'Test') return;
      hook.disable();
      dropScriptProfile();
      contain('Tests', () => watchTests(Object.getPrototypeOf(root) as Test));
    },
  }).enable();
}

function watchTests(prototype: Test): void {
  patch(prototype, 'run', (run) => {
    return function (...args) {
      // Suites, hooks and whole files are subclasses.
      if (this.parent && Object.getPrototypeOf(this) === prototype) this.fn = recorded(this);
      return run.apply(this, args);
    };
  });
  patch(prototype, 'postRun', (postRun) => {
    return function (...args) {
      const status = this.error ? 'failed' : this.skipped ? 'skipped' : 'passed';
      open.get(this)?.end(status, this.error?.cause ?? this.error);
      return postRun.apply(this, args);
    };
  });
}

/** The recording begins with the body, after the hooks that come before it. */
function recorded(test: Test): TestBody {
  const body = test.fn;
  const wrapper: TestBody = function (...args) {
    const begun = beginTest(process.argv[1], titlesOf(test));
    open.set(test, begun);
    return (begun?.wrap(body) ?? body).apply(this, args);
  };
  return Object.defineProperty(wrapper, 'length', { value: body.length });
}

function titlesOf({ parent, name }: Test): string[] {
  return parent ? [...titlesOf(parent), name] : [];
}
