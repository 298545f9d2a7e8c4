/** Reads stacks. Each distinct one is kept once, so a loop pays only for the lookup. */
import { HOST } from '../../runtime/host.ts';
import { isOwn, isVendor, pathOf, setOwnPackages } from './files.ts';
import { isUserFrame, originOf, type RawFrame } from './frames.ts';

/** A stack without the frames of Node and Tickwork. It is a node in the tree of all stacks seen. */
export interface Trace {
  /** Innermost first. */
  frames: RawFrame[];
  /** The innermost frame of the user's code. */
  userFrame: RawFrame | undefined;
  /** The traces that have one more frame. */
  longer: Map<RawFrame, Trace> | undefined;
  /** Its `Origin` as JSON, once a profile has needed that. */
  json: string | undefined;
}

interface Script {
  path: string;
  isVendor: boolean;
  /** By position in the text. */
  frames: Map<number, RawFrame>;
  /** A hot reload gives the same name another text, and so another hash. */
  hash: string;
}

const MAX_TRACES = 20_000;

const scripts = new Map<string, Script | 'tickwork' | 'node'>();
let traceCount = 0;
let rootName = '';

export const NO_TRACE: Trace = newTrace([]);

/** No trace goes beyond a call of this function. */
export function endTracesAt(root: { name: string }): void {
  rootName = root.name;
}

/** `depth` is the number of frames that were of use. */
export function readTrace(callSites: NodeJS.CallSite[]): { trace: Trace; depth: number } {
  if (traceCount > MAX_TRACES) forgetTraces();
  let trace = NO_TRACE;
  let depth = 0;
  for (const callSite of callSites) {
    depth++;
    const script = scriptOf(callSite);
    if (script === 'tickwork' && callSite.getFunctionName() === rootName) break;
    if (typeof script !== 'string') trace = extended(trace, frameOf(callSite, script));
  }
  return { trace, depth };
}

/** From now on, the frames of these installed packages are the user's. */
export function countAsOwnCode(packages: readonly string[]): void {
  if (setOwnPackages(packages)) forgetTraces();
}

function forgetTraces(): void {
  scripts.clear();
  NO_TRACE.longer = undefined;
  traceCount = 0;
}

export function originJson(trace: Trace): string {
  return (trace.json ??= JSON.stringify(originOf(trace.frames)));
}

function extended(trace: Trace, frame: RawFrame): Trace {
  let next = trace.longer?.get(frame);
  if (!next) {
    next = newTrace([...trace.frames, frame]);
    (trace.longer ??= new Map()).set(frame, next);
    traceCount++;
  }
  return next;
}

function newTrace(frames: RawFrame[]): Trace {
  return { frames, userFrame: frames.find(isUserFrame), longer: undefined, json: undefined };
}

function frameOf(callSite: NodeJS.CallSite, script: Script): RawFrame {
  const position = positionOf(callSite);
  let frame = script.frames.get(position);
  if (!frame) {
    frame = {
      call: callOf(callSite, script),
      script: callSite.getScriptNameOrSourceURL() ?? script.path,
      path: script.path,
      line: callSite.getLineNumber() ?? 0,
      column: callSite.getColumnNumber() ?? 1,
      hash: script.hash,
      isVendor: script.isVendor,
      isAsync: callSite.isAsync(),
      resolved: undefined,
    };
    script.frames.set(position, frame);
  }
  return frame;
}

/** Bun and Deno tell neither the offset nor the hash. Both map lines to the source themselves. */
function positionOf(callSite: NodeJS.CallSite): number {
  if (HOST === 'Node') return callSite.getPosition();
  return (callSite.getLineNumber() ?? 0) * 2 ** 24 + (callSite.getColumnNumber() ?? 0);
}

function hashOf(callSite: NodeJS.CallSite): string {
  return HOST === 'Node' ? callSite.getScriptHash() : '';
}

function scriptOf(callSite: NodeJS.CallSite): Script | 'tickwork' | 'node' {
  const name = callSite.getScriptNameOrSourceURL();
  if (!name) return 'node';
  const known = scripts.get(name);
  if (typeof known === 'string' || known?.isVendor) return known;
  if (known && known.hash === hashOf(callSite)) return known;

  const path = pathOf(name);
  const hash = isVendor(path) ? '' : hashOf(callSite);
  const owner = /^(?:node|ext|bun|internal):|^native$/.test(name)
    ? 'node'
    : isOwn(path)
      ? 'tickwork'
      : undefined;
  const script = owner ?? { path, isVendor: isVendor(path), frames: new Map(), hash };
  scripts.set(name, script);
  return script;
}

/** A library's method may serve many classes, so it gets no class name. */
function callOf(callSite: NodeJS.CallSite, script: Script): string {
  const name = callSite.getFunctionName();
  if (!name) return '<anonymous>';
  if (callSite.isConstructor()) return `new ${name}`;
  const type = script.isVendor || callSite.isToplevel() ? null : callSite.getTypeName();
  const isTelling = type && !/^(?:Object|Function|Module|Proxy)$/.test(type) && !name.includes('.');
  return isTelling ? `${type}.${name}` : name;
}
