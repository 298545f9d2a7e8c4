/**
 * Where the user's code made a call. A stack costs more than all else that is done for a query, so
 * each query has one captured, and it is read at the save, where reading many in a row is cheaper.
 */
import { flatCopy } from '../../../profile/flat-copy.ts';
import { framesOf, type Stack, stackClass, type StackClass } from './stack.ts';
import { NO_TRACE, readTrace, type Trace } from './trace.ts';

/**
 * What the first call with a statement showed of where the user's line is: on the stack of the
 * hook, or in the mark that was carried to it. With `unsure`, each stack is read at once.
 */
type LineSource = 'stack' | 'mark' | 'unsure';
type LineSources = Map<string, LineSource>;

const MIN_DEPTH = 14;
const MAX_DEPTH = 40;
const SPARE_DEPTH = 6;
/**
 * A probe reads this many stacks at the full depth before it captures fewer frames. With fewer, a call
 * through a deeper library can lose its line, and the time that is saved matters only under load.
 */
const READS_TO_LEARN = 1000;
const MAX_STATEMENTS = 2000;
/** An ORM may write values into a statement, mostly near its end. */
const KEY_LENGTH = 100;

/** Captures the call sites of one hooked method, and learns how much of the stack they need. */
export class Probe {
  #depth = MAX_DEPTH;
  #deepestSeen = 0;
  #reads = 0;
  /** By statement: for this probe's own calls, and for those run under its marks. */
  readonly #direct: LineSources = new Map();
  readonly #marked: LineSources = new Map();

  /** A hook captures its stack with `new probe.Stack()`, and passes that to `site` or `locate`. */
  get Stack(): StackClass {
    return stackClass(this.#depth);
  }

  /** `mark` serves as the call site if the user's code is not on the stack. */
  site(stack: Stack, mark?: CallSite): CallSite {
    return new CallSite(this, stack, mark);
  }

  /** Returns the mark if it is known to have this statement's line. No stack is needed then. */
  static markFor(mark: CallSite | undefined, sql: string): CallSite | undefined {
    if (!mark) return undefined;
    const lineSources = mark.probe.#marked;
    const key = keyOf(sql);
    return lineSources.get(key) === 'mark' ? mark.trust(lineSources, key) : undefined;
  }

  /** Like `site`, for a statement. It learns from the statement's first call where the line is. */
  locate(stack: Stack, mark: CallSite | undefined, sql: string): CallSite {
    const lineSources = mark ? mark.probe.#marked : this.#direct;
    const key = keyOf(sql);
    const lineSource = lineSources.get(key);
    if (lineSource === 'stack') return this.site(stack, mark).trust(lineSources, key);

    // A new statement may come through a library with deeper stacks than this hook has seen.
    const isCut = !lineSource && this.#depth < MAX_DEPTH && framesOf(stack).length >= this.#depth;
    const site = this.site(isCut ? new (stackClass(MAX_DEPTH))() : stack, mark);
    const isMarked = mark !== undefined && site.source !== site;
    if (!lineSource) {
      if (lineSources.size >= MAX_STATEMENTS) lineSources.clear();
      const own = !isMarked && site.hasUserFrame() ? 'stack' : 'unsure';
      lineSources.set(flatCopy(key), isMarked && !mark.enclosesUserCode ? 'mark' : own);
    }
    return isMarked ? mark : site;
  }

  read(stack: Stack): Trace {
    const frames = framesOf(stack);
    const { trace, depth } = readTrace(frames);
    this.#deepestSeen = Math.max(this.#deepestSeen, depth);
    if (this.#reads < READS_TO_LEARN) this.#reads++;
    else this.#depth = Math.min(MAX_DEPTH, Math.max(MIN_DEPTH, this.#deepestSeen + SPARE_DEPTH));
    return trace;
  }
}

/** One call. It is a *mark* while a scope carries it from an ORM's method to the driver. */
export class CallSite {
  readonly probe: Probe;
  /** The model that an ORM's call is about. */
  ownModel: string | null = null;
  /** The call runs a function of the user's, as a transaction does, whose queries have their own lines. */
  enclosesUserCode = false;
  readonly #outer: CallSite | undefined;
  #stack: Stack | undefined;
  #trace: Trace = NO_TRACE;
  #source: CallSite | undefined;
  /** Is set when these say that the unread stack has the user's frame. */
  #lineSources: LineSources | undefined;
  #key = '';
  /** Is set while the line may yet be found when the call returns. */
  #onFound: (() => void)[] | undefined;

  constructor(probe: Probe, stack: Stack, outer: CallSite | undefined) {
    this.probe = probe;
    this.#stack = stack;
    this.#outer = outer;
  }

  /**
   * The call site that has the line. The user's code on this very stack wins over the mark, and the
   * mark wins over the user's code that merely awaits the result.
   */
  get source(): CallSite {
    if (this.#source) return this.#source;
    const frame = this.#read().userFrame;
    const outer = frame && !frame.isAsync ? undefined : this.#outer?.source;
    const hasLine = outer && (outer.#read().userFrame || outer.#onFound);
    const yields = outer && (!frame || (hasLine && !outer.enclosesUserCode));
    this.#source = yields ? outer : this;
    if (!this.#source.#trace.userFrame) this.#lineSources?.set(flatCopy(this.#key), 'unsure');
    // The key is a view of the app's whole statement.
    this.#key = '';
    return this.#source;
  }

  get trace(): Trace {
    return this.source.#trace;
  }

  get model(): string | null {
    const { source } = this;
    // An ORM may write other models for a call, as in a cascade. The innermost call knows which.
    if (source !== this) return this.ownModel ?? this.#outer?.model ?? null;
    const outer = this.ownModel === null ? this.#outer : undefined;
    return outer && !outer.hasUserFrame() ? outer.model : this.ownModel;
  }

  hasUserFrame(): boolean {
    return this.trace.userFrame !== undefined;
  }

  trust(lineSources: LineSources, key: string): this {
    this.#lineSources = lineSources;
    this.#key = key;
    return this;
  }

  /** Whether to look for the line again when the call returns. Skips stacks that are known to have one. */
  needsSecondLook(): boolean {
    if (this.#lineSources && this.#stack) return false;
    return !this.hasUserFrame() && !this.source.#onFound;
  }

  /**
   * A library that returns its promises, and does not await them, leaves no frame of its user on the
   * way in. On the way out, V8 can follow the chain of promises to whoever awaits it.
   */
  async lookAgainAfter(promise: Promise<unknown>): Promise<unknown> {
    const { source } = this;
    const listeners = (source.#onFound = [] as (() => void)[]);
    try {
      return await promise;
    } finally {
      const { trace } = readTrace(framesOf(new (stackClass(MAX_DEPTH))()));
      if (trace.userFrame) source.#trace = trace;
      source.#onFound = undefined;
      for (const listener of listeners) listener();
    }
  }

  /** Returns false if the trace is final. Otherwise it calls back after the second look. */
  whenFinal(listener: () => void): boolean {
    return this.source.#onFound?.push(listener) !== undefined;
  }

  #read(): Trace {
    if (this.#stack) this.#trace = this.probe.read(this.#stack);
    this.#stack = undefined;
    return this.#trace;
  }
}

function keyOf(sql: string): string {
  return sql.length > KEY_LENGTH ? sql.slice(0, KEY_LENGTH) : sql;
}

const anywhere = new Probe();

/**
 * The running call, for code that has no probe of its own. It takes the whole depth, since what
 * suffices for one caller, such as a log, says nothing of the next.
 */
export function captureCallSite(mark?: CallSite): CallSite {
  return anywhere.site(new (stackClass(MAX_DEPTH))(), mark);
}
