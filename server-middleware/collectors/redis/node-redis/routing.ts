/**
 * A cluster or Sentinel client picks a node after an `await`, and tries another when that one has
 * moved or failed over. All tries of one call make one entry, with the line of that call.
 */
import { currentScope, type Scope, runInScope } from '../../../recording/context.ts';
import type { OpenCommand } from '../../../recording/entries/commands.ts';
import { CallSite } from '../../../recording/origins/call-site.ts';
import { type Methods, patch } from '../../../runtime/patch.ts';

export interface RoutedCall {
  isCluster: boolean;
  sent: OpenCommand[];
}

/** Version 4 has the first three, and later versions the last two. */
const ROUTERS = /^(?:sendCommand|execute(?:Function|Script)|exec(?:AsPipeline)?|_execute\w*)$/;

const calls = new WeakMap<CallSite, RoutedCall>();

export function routedCallIn({ caller }: Scope): RoutedCall | undefined {
  return caller && calls.get(caller);
}

export function watchRouting(prototype: Methods, isCluster: boolean): void {
  for (const name of Object.getOwnPropertyNames(prototype).filter((each) => ROUTERS.test(each))) {
    patch(prototype, name, (method) => {
      return function (...args) {
        const scope = currentScope();
        if (!scope || routedCallIn(scope)) return method.apply(this, args);
        const caller = new CallSite();
        calls.set(caller, { isCluster, sent: [] });
        return runInScope({ ...scope, caller }, method, this, args);
      };
    });
  }
}

/** The client sends these to find the right node. */
export function isRouting(call: RoutedCall, name: string): boolean {
  return name === 'ASKING' || name === 'SENTINEL' || (name === 'CLUSTER' && call.sent.length > 0);
}
