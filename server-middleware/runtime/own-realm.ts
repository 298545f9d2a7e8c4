/** A V8 context of Tickwork's own. No test has faked its `Date`, and no package has changed its `Error`. */
import type { Context } from 'node:vm';

const { constants, createContext, runInContext } = process.getBuiltinModule('node:vm');

let context: Context | undefined;

export function evaluateInOwnRealm<Result>(source: string): Result {
  return runInContext(source, (context ??= createContext(constants.DONT_CONTEXTIFY))) as Result;
}
