/**
 * A cluster or Sentinel client picks a node after an `await`, and tries another when that one has
 * moved or failed over. All tries of one call make one entry, with the line of that call.
 */
import {
  type CallSite,
  captureCallSite,
  currentScope,
  type Methods,
  methodsLike,
  type OpenCommand,
  patch,
  runWithMark,
  type Scope,
} from '../../../kit.ts';

type Classes = Record<'default' | 'RedisSentinelClient', { prototype: Methods }>;

interface RoutedCall {
  isCluster: boolean;
  sent: OpenCommand[];
}

/** The methods in which a call begins. Version 4 has none whose name starts with `_execute`. */
const ROUTERS = /^(?:sendCommand|execute(?:Function|Script)|exec(?:AsPipeline)?|_execute\w*)$/;

const calls = new WeakMap<CallSite, RoutedCall>();

export function routedCallIn({ mark }: Scope): RoutedCall | undefined {
  return mark && calls.get(mark);
}

export function watchCluster(exports: Classes): void {
  watchRouting(exports.default.prototype, true);
}

export function watchSentinel(exports: Classes): void {
  watchRouting(exports.default.prototype, false);
  watchRouting(exports.RedisSentinelClient.prototype, false);
}

function watchRouting(prototype: Methods, isCluster: boolean): void {
  for (const name of methodsLike(prototype, ROUTERS)) {
    patch(prototype, name, (method) => {
      return function (...args) {
        const scope = currentScope();
        if (!scope || routedCallIn(scope)) return method.apply(this, args);
        const mark = captureCallSite(scope.mark);
        calls.set(mark, { isCluster, sent: [] });
        return runWithMark(mark, method, this, args);
      };
    });
  }
}

/** The client sends these to find the right node. */
export function isRouting(call: RoutedCall, name: string): boolean {
  return name === 'ASKING' || name === 'SENTINEL' || (name === 'CLUSTER' && call.sent.length > 0);
}
