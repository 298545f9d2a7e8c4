/** Gives the driver's queries their line and their model. */
import {
  bind,
  type CallSite,
  captureCallSite,
  type Collector,
  currentScope,
  defineCollector,
  markBuilding,
  markCalls,
  type Methods,
  methodsLike,
  patch,
  type Scope,
} from '../../kit.ts';
import { type Model, runForModel } from './models.ts';

type Class = Methods & { prototype: Methods };

/** These run at once. The other methods of a model give a query or an aggregate. */
const STATIC = /^(?:create|insertOne|insertMany|bulkWrite|bulkSave|populate|\w+Indexes)$/;
const INSTANCE = /^(?:\$?save|remove|deleteOne)$/;

const marks = new WeakMap<object, CallSite>();

export const mongoose: Collector = defineCollector({
  package: 'mongoose',
  versions: '>=5.11 <10',
  files: {
    'lib/model.js'(Base: Class) {
      watchRunning(Base, STATIC, (model: Model) => model);
      watchRunning(Base.prototype, INSTANCE, (row: { constructor: Model }) => row.constructor);
      markBuilding(Base, 'aggregate', (mark, _, aggregate) => marks.set(aggregate, mark));
    },
    'lib/query.js'({ prototype }: Class) {
      // The constructor calls this method, and so the line is where the query was begun.
      markBuilding(prototype, 'collection', (mark, query) => marks.set(query, mark));
      watchRunning(prototype, /^(?:exec|cursor)$/, (query: { model: Model }) => query.model);
    },
    'lib/aggregate.js': ({ prototype }: Class) =>
      watchRunning(prototype, /^(?:exec|cursor)$/, ({ _model }: { _model: Model }) => _model),
    'lib/document.js': ({ prototype }: Class) => markCalls(prototype, /^populate$/),
    'lib/collection.js': watchBuffer,
  },
});

function watchRunning(owner: Methods, names: RegExp, modelOf: (self: never) => Model): void {
  for (const name of methodsLike(owner, names)) {
    patch(owner, name, (method) => {
      return function (...args) {
        const scope = currentScope();
        if (!scope || !this) return method.apply(this, args);
        const mark = marks.get(this) ?? captureCallSite(scope.mark);
        return runForModel(modelOf(this as never), mark, method, this, args);
      };
    });
  }
}

/** Until it has connected, Mongoose keeps operations, and then runs them in the context of `connect`. */
function watchBuffer({ prototype }: Class): void {
  const scopes = new WeakMap<object, Scope | undefined>();
  patch(prototype, 'addQueue', (add) => {
    return function (name, args) {
      // Version 9 queues the `resolve` of a promise, which keeps its context by itself.
      if (Array.isArray(args)) scopes.set(args, currentScope());
      return add.call(this, name, args);
    };
  });
  patch(prototype, 'doQueue', (run) => {
    return function () {
      const collection = this as Methods & { queue: [unknown, unknown[]][] };
      for (const queued of collection.queue) {
        const [name, args] = queued;
        const method = typeof name === 'string' && scopes.has(args) && collection[name];
        if (method) queued[0] = bind(scopes.get(args), method);
      }
      return run.call(this);
    };
  });
}
