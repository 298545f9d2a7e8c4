/** What only V8's inspector can tell. A session on its own thread answers before `post` returns. */
import type { Runtime, Session } from 'node:inspector';
import { hasInspector } from './host.ts';

/** The inspector knows objects only by their ids, so they pass through this global. */
const SLOT = 'tickwork.inspected';
const SLOT_CODE = `globalThis[Symbol.for('${SLOT}')]`;

export function withInspector<Result>(work: (session: Session) => Result): Result | undefined {
  if (!hasInspector()) return undefined;
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  try {
    session.connect();
  } catch {
    // The process of `node --test` that starts the test files has no inspector.
    return undefined;
  }
  try {
    return work(session);
  } finally {
    Reflect.deleteProperty(globalThis, Symbol.for(SLOT));
    session.disconnect();
  }
}

/** The objects and strings in all variables of this name that a function can see, the innermost first. */
export function closureVariables(closure: object, name: string): unknown[] {
  const found = withInspector((session) => {
    const scopes = internalOf(session, toRemote(session, closure), '[[Scopes]]');
    return propertiesOf(session, scopes)
      .result.filter(({ value }) => value?.objectId && value.description !== 'Global')
      .flatMap((scope) => propertiesOf(session, scope.value).result)
      .filter((variable) => variable.name === name)
      .filter(({ value }) => value?.objectId || value?.type === 'string')
      .map(({ value }) => (value?.objectId ? fromRemote(session, value) : value?.value));
  });
  return found ?? [];
}

/** The prototype of the class with a method of this name, among the variables that a function can see. */
export function classInClosure(closure: object, method: string): object | undefined {
  try {
    return withInspector((session) => {
      const scopes = internalOf(session, toRemote(session, closure), '[[Scopes]]');
      const found = propertiesOf(session, scopes)
        .result.filter(({ value }) => value?.objectId && value.description !== 'Global')
        .flatMap((scope) => propertiesOf(session, scope.value).result)
        .filter(
          ({ value }) => value?.type === 'function' && value.description?.includes(`${method}(`),
        )
        .map(({ value }) => (fromRemote(session, value) as { prototype?: object }).prototype);
      return found.find((prototype) => prototype && Object.hasOwn(prototype, method));
    });
  } catch {
    // The inspector cannot see into Jest's sandbox.
    return undefined;
  }
}

/** Lines and columns count from 0. */
export interface Location {
  scriptId: string;
  lineNumber: number;
  columnNumber: number;
}

/** Where a function begins, or for a bound function the one that it calls. */
export function internalsOf(fn: object): { location?: Location; boundTarget?: object } {
  const found = withInspector((session) => {
    const remote = toRemote(session, fn);
    const target = internalOf(session, remote, '[[TargetFunction]]');
    if (target) return { boundTarget: fromRemote(session, target) as object };
    return { location: internalOf(session, remote, '[[FunctionLocation]]')?.value as Location };
  });
  return found ?? {};
}

/** A variable of the call that made this function. A module's own variables do not count. */
export function enclosingVariable(fn: object, name: string): unknown {
  return withInspector((session) => {
    const list = internalOf(session, toRemote(session, fn), '[[Scopes]]');
    const scopes = list ? propertiesOf(session, list).result : [];
    const [scope, outer] = scopes.flatMap(({ value }) => (value?.objectId ? [value] : []));
    // V8 shows a CommonJS module as an outermost closure with no name.
    const isModule =
      scope?.description === 'Closure' &&
      !/^(?:Closure|Module|Block)/.test(outer?.description ?? '');
    if (!scope?.description?.startsWith('Closure') || isModule) return undefined;
    const value = propertiesOf(session, scope).result.find((each) => each.name === name)?.value;
    return value?.objectId ? fromRemote(session, value) : undefined;
  });
}

/** What a promise was rejected with. Reading it in this way does not count as handling it. */
export function reasonOf(promise: Promise<unknown>): unknown {
  try {
    return withInspector((session) => {
      const reason = internalOf(session, toRemote(session, promise), '[[PromiseResult]]');
      return reason?.objectId
        ? fromRemote(session, reason)
        : (reason?.value ?? reason?.description);
    });
  } catch {
    // The inspector cannot see into Jest's sandbox.
    return undefined;
  }
}

/** Searches the whole heap, which takes a third of a second or more. */
export function allObjects(prototype: object = Object.prototype): object[] {
  const found = withInspector((session) => {
    const prototypeObjectId = toRemote(session, prototype).objectId;
    const { objects } = ask<Runtime.QueryObjectsReturnType>(session, 'Runtime.queryObjects', {
      prototypeObjectId,
    });
    return fromRemote(session, objects) as object[];
  });
  return found ?? [];
}

function propertiesOf(
  session: Session,
  object: Runtime.RemoteObject | undefined,
): Runtime.GetPropertiesReturnType {
  return ask(session, 'Runtime.getProperties', { objectId: object?.objectId, ownProperties: true });
}

function internalOf(
  session: Session,
  object: Runtime.RemoteObject,
  name: string,
): Runtime.RemoteObject | undefined {
  return propertiesOf(session, object).internalProperties?.find((each) => each.name === name)
    ?.value;
}

function toRemote(session: Session, value: object): Runtime.RemoteObject {
  Reflect.set(globalThis, Symbol.for(SLOT), value);
  return ask<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression: SLOT_CODE })
    .result;
}

function fromRemote(session: Session, object: Runtime.RemoteObject | undefined): unknown {
  const functionDeclaration = `function () { ${SLOT_CODE} = this; }`;
  ask(session, 'Runtime.callFunctionOn', { objectId: object?.objectId, functionDeclaration });
  return Reflect.get(globalThis, Symbol.for(SLOT));
}

function ask<Answer>(session: Session, method: string, parameters: object): Answer {
  let outcome: [Error | null, object | undefined] = [null, undefined];
  session.post(method, parameters, (error, answer) => (outcome = [error, answer]));
  if (outcome[0]) throw outcome[0];
  return outcome[1] as Answer;
}
