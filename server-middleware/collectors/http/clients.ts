/**
 * These clients reach `node:http` or `fetch` on a later stack, and answer through a promise that V8
 * cannot follow back to the user's code. Their calls are recorded anyway. A mark gives them their line.
 */
import {
  type CallSite,
  type Collector,
  type Copy,
  defineCollector,
  markBuilding,
  markCalls,
  type Methods,
  patch,
  runWithMark,
} from '../../kit.ts';

type Class = { prototype: Methods };

/** Version 11 is CommonJS and the later ones are ES modules, with the same names for their files. */
export const got: Collector = defineCollector({
  package: 'got',
  versions: '>=11.8 <17',
  onlyMarks: true,
  files: {
    'dist/source/as-promise/index.js'(exports: object, copy: Copy) {
      if (isGot11(copy)) markCalls(exports, /^default$/, { enclosesUserCode: true });
    },
  },
  esModules: {
    'dist/source/core/index.js'({ default: { prototype } }: { default: Class }, copy: Copy) {
      if (!isGot11(copy)) markCalls(prototype, /^flush$/, { enclosesUserCode: true });
    },
  },
  esEntry: 'dist/source/index.js',
});

function isGot11({ version }: Copy): boolean {
  return version.startsWith('11.');
}

export const superagent: Collector = defineCollector({
  package: 'superagent',
  versions: '>=6 <11',
  onlyMarks: true,
  files: { 'lib/node/index.js': watchSuperagent },
});

/** A request is sent when it is awaited. Its constructor, on the user's stack, calls `redirects`. */
function watchSuperagent({ Request: { prototype } }: { Request: Class }): void {
  const marks = new WeakMap<object, CallSite>();
  markBuilding(prototype, 'redirects', (mark, request) => {
    // The callback of `end` runs under this mark.
    mark.enclosesUserCode = true;
    if (!marks.has(request)) marks.set(request, mark);
  });
  patch(prototype, '_end', (end) => {
    return function (...args) {
      return runWithMark(marks.get(this as object), end, this, args);
    };
  });
}

export const stripe: Collector = defineCollector({
  package: 'stripe',
  versions: '>=12 <24',
  onlyMarks: true,
  files: { 'cjs/RequestSender.js': watchStripe },
  esModules: { 'esm/RequestSender.js': watchStripe },
});

function watchStripe({ RequestSender }: { RequestSender: Class }): void {
  markCalls(RequestSender.prototype, /^_request$/);
}

export const apolloRestDataSource: Collector = defineCollector({
  package: '@apollo/datasource-rest',
  versions: '>=6 <7',
  onlyMarks: true,
  files: {
    'dist/RESTDataSource.js': ({ RESTDataSource }: { RESTDataSource: Class }) =>
      markCalls(RESTDataSource.prototype, /^fetch$/),
  },
});

export const anthropicSdk: Collector = defineCollector({
  package: '@anthropic-ai/sdk',
  versions: '>=1.25 <2',
  onlyMarks: true,
  files: { 'client.js': watchAnthropic },
  esModules: { 'client.mjs': watchAnthropic },
  esEntry: 'index.mjs',
});

function watchAnthropic({ BaseAnthropic }: { BaseAnthropic: Class }): void {
  markCalls(BaseAnthropic.prototype, /^methodRequest$/);
}
