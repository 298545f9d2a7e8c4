/**
 * What an adapter can tell of a request. It says what its framework knows, and the rules here decide
 * what the profile says.
 */
import type { IncomingMessage } from 'node:http';
import { contain } from '../recording/contain.ts';
import { currentScope, runAsStackRoot, type Scope } from '../recording/context.ts';
import { addLog, omitAccessLine } from '../recording/entries/log.ts';
import { addThrown } from '../recording/entries/thrown.ts';
import { beginView } from '../recording/entries/views.ts';
import { observeCall, type Outcome } from '../recording/outcome.ts';
import { RecordingState } from '../recording/recording-state.ts';
import {
  addCompileBar,
  noteDevRenderUntilEnd,
  pauseBlockReportUntilEnd,
} from './steps/compiling.ts';
import { type Exchange, exchangeOf, scopeFor } from './exchange.ts';
import { type RequestFacts } from './request/facts.ts';
import { type InnerScope, nameHandler, nameOperation, nameRoute } from './routes/naming.ts';
import { noteParameters } from './routes/parameters.ts';
import type { RouteTable } from './routes/table.ts';
import type { Label } from './steps/labels.ts';
import { OpenStep, type Role, runWithCallback, type Step } from './steps/steps.ts';

/** The request that the running code is part of. Undefined when that is not being recorded. */
export function currentRequest(): RecordedRequest | undefined {
  const scope = currentScope();
  return scope && new RecordedRequest(scope);
}

/** Undefined when the request is not being recorded. */
export function requestOf(req: IncomingMessage | undefined): ServedRequest | undefined {
  const exchange = req && exchangeOf(req);
  return exchange && new ServedRequest(exchange);
}

let scopeOf: (request: RecordedRequest) => Scope;

/** A request at one point of its work: a step that is begun through it goes under the running step. */
export class RecordedRequest {
  readonly #scope: InnerScope;

  static {
    scopeOf = (request) => request.#scope;
  }

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  /** The path and the query that the client asked for. A job or a test has none. */
  get url(): string | undefined {
    const { recording } = this.#scope;
    if (!recording.profile.uri) recording.runDeferred();
    return recording.profile.uri ?? undefined;
  }

  get hasRoute(): boolean {
    return this.#scope.recording.profile.route !== undefined;
  }

  /** Whether the innermost running step has this name. */
  isUnder(name: string): boolean {
    const { recording, parent } = this.#scope;
    return parent !== undefined && recording.profile.timelineData[parent]?.description === name;
  }

  /** The client's URL has matched this route. Of several, the last wins. A rewrite's route is none of them. */
  route(pattern: unknown, params?: unknown): void {
    nameRoute(this.#scope, pattern, params);
  }

  /** The values that a router has read from the path, by name. Those with a secret name are masked. */
  params(params: unknown): void {
    noteParameters(this.#scope.recording, params);
  }

  /** The app's routes. They are read at the next save. */
  routes(table: RouteTable): void {
    table.addTo(this.#scope.recording);
  }

  /** Names the handler apart from its step, as when a middleware may yet turn the request away. */
  handler(label: Label): void {
    nameHandler(this.#scope, label);
  }

  /** What the client asked for, where many requests share one URL. A batch has several names. */
  operation(...names: string[]): void {
    nameOperation(this.#scope, names);
  }

  /** Lists a middleware or a handler, and begins its bar. */
  beginStep(role: Role): OpenStep {
    return new OpenStep(this.#scope, role);
  }

  /** Runs a step that is done when it returns or settles. The framework says which of its throws are errors. */
  step<Result>(role: Role, run: () => Result): Result {
    const step = this.beginStep(role);
    return observeCall(() => step.run(run), step);
  }

  /** Runs a step that may end by calling `args[doneAt]`, or only with the response. Its throws are errors. */
  callbackStep(role: Role, step: Step, self: unknown, args: unknown[], doneAt?: number): unknown {
    return runWithCallback(this.#scope, role, step, self, args, doneAt);
  }

  /** Lists an error once, however often it is passed on. `isInBody` says that a success response reports it. */
  error(error: unknown, { isInBody = false }: { isInBody?: boolean } = {}): void {
    addThrown(this.#scope.recording, error, { isInBody });
  }

  log(logged: Parameters<typeof addLog>[1]): void {
    addLog(this.#scope, logged);
  }

  /** The line that a dev server is about to print about the request. It is not the app's. */
  omitLine(line: string): void {
    omitAccessLine(this.#scope.recording, line);
  }

  /** Begins the rendering of a view. */
  view(name: unknown, readData: () => unknown): Outcome {
    return beginView(this.#scope, name, readData);
  }

  /** The dev server has compiled `what` for this request, from `startedAt` until now. */
  compiled(what: string, startedAt: number): void {
    if (this.#scope.recording.isLive()) addCompileBar(this.#scope, what, startedAt);
  }

  /** The request runs code that has just been loaded, which is slow through no fault of the app's. */
  loadsFreshCode(): void {
    pauseBlockReportUntilEnd(this.#scope.recording);
  }

  /** The framework's development build renders a page for it, which holds the thread again and again. */
  rendersInDevelopment(): void {
    noteDevRenderUntilEnd(this.#scope.recording);
  }

  /** A proxy of the dev server's took the request at `address`, and added the headers that match. */
  proxied(address: string | undefined, addedHeaders: RegExp): void {
    const { recording } = this.#scope;
    const { profile } = recording;
    profile.serverAddress = address ?? profile.serverAddress;
    recording.defer(() => {
      const { headers = {} } = profile;
      for (const name of Object.keys(headers)) if (addedHeaders.test(name)) delete headers[name];
    });
  }

  /** For the app's call of one of its own routes, with no HTTP. Its steps get bars, and name nothing. */
  inner(): RecordedRequest {
    const scope: InnerScope = { ...this.#scope, isInner: true };
    return new RecordedRequest(scope);
  }

  /** Runs `work` as a part of this request, at this point of it. */
  run<Result>(work: () => Result): Result {
    return runAsStackRoot(this.#scope, work);
  }

  /** Runs an adapter's own code, so that a fault in it is noted in the profile and does not reach the app. */
  contain<Result>(what: string, work: () => Result): Result | undefined {
    return contain(what, work, this.#scope.recording);
  }
}

/** A request that was found by Node's own object for it. */
export class ServedRequest extends RecordedRequest {
  readonly #exchange: Exchange;

  constructor(exchange: Exchange) {
    super(scopeFor(exchange));
    this.#exchange = exchange;
  }

  /** The first fields of a multipart form, as text. */
  get startOfForm(): string {
    return Buffer.concat(this.#exchange.body?.chunks ?? []).toString();
  }

  /**
   * For a framework that keeps the user, the session or the body elsewhere than on Node's request.
   * `read` is called before each save, with the reader that it replaces.
   */
  facts(read: (earlier: () => RequestFacts) => RequestFacts): void {
    // V8 makes a function literal that is assigned to a property in the old generation, where it
    // would keep the profile alive.
    this.#exchange.readFacts = read.bind(undefined, this.#exchange.readFacts);
  }
}

/** A value that an adapter keeps for each request. It goes when the profile leaves memory. */
export class RequestState<State> {
  readonly #states = new RecordingState<State>();

  get(request: RecordedRequest): State | undefined {
    return this.#states.get(scopeOf(request).recording);
  }

  set(request: RecordedRequest, state: State): State {
    return this.#states.set(scopeOf(request).recording, state);
  }
}
