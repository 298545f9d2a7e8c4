/** Captures stacks. Each distinct one is kept once, so a loop pays for its lookup alone. */
import { runAsStackRoot } from '../context.ts';
import { shared } from '../state.ts';
import { isOwn, isVendor, pathOf } from './files.ts';
import type { RawFrame } from './frames.ts';
import { captureStack, framesOf, type Stack, type StackTop } from './stack.ts';

/** A stack, as the path to one node in the tree of all stacks seen. */
export interface Trace {
  /** Innermost first. */
  frames: RawFrame[];
  further: Map<RawFrame, Trace> | undefined;
  /** Its `Origin`, once a profile has needed it. */
  json: string | undefined;
}

interface Script {
  path: string;
  isVendor: boolean;
  /** By position. A hot reload gives the same name other text, which `hash` tells. */
  frames: Map<number, RawFrame>;
  hash: string;
}

/** Most stacks end, or reach the start of their step, within the first. An ORM's needs the second. */
const SHALLOW = 10;
const DEEP = 40;
const MAX_SITES = 20_000;
/** Stands for any script of Tickwork's; null stands for Node's. */
const OWN = 'own';

const seen = shared('call sites', () => ({
  scripts: new Map<string, Script | typeof OWN | null>(),
  root: newSite([]),
  count: 0,
}));

export const NO_TRACE: Trace = newSite([]);

/**
 * Never throws. V8 pays for every frame that it passes, ours too, so a busy collector calls this
 * from its outermost function, and gives that as `top`.
 */
export function captureSite(top: StackTop = captureSite): Trace {
  const shallow = siteOf(framesOf(captureStack(top, SHALLOW)), true);
  return shallow ?? readStack(captureStack(top, DEEP));
}

export function readStack(stack: Stack): Trace {
  return siteOf(framesOf(stack), false) ?? NO_TRACE;
}

/** Undefined when a shallow capture has cut the stack short. */
function siteOf(callSites: NodeJS.CallSite[], isShallow: boolean): Trace | undefined {
  if (seen.count > MAX_SITES) {
    Object.assign(seen, { scripts: new Map(), root: newSite([]), count: 0 });
  }
  let site = seen.root;
  for (const callSite of callSites) {
    const script = scriptOf(callSite);
    if (script === OWN && callSite.getFunctionName() === runAsStackRoot.name) return site;
    if (!script || script === OWN) continue;
    const frame = frameOf(callSite, script);
    let next = site.further?.get(frame);
    if (!next) {
      next = newSite([...site.frames, frame]);
      (site.further ??= new Map()).set(frame, next);
      seen.count++;
    }
    site = next;
  }
  return isShallow && callSites.length === SHALLOW ? undefined : site;
}

function newSite(frames: RawFrame[]): Trace {
  return { frames, further: undefined, json: undefined };
}

function frameOf(callSite: NodeJS.CallSite, script: Script): RawFrame {
  const position = callSite.getPosition();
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

function scriptOf(callSite: NodeJS.CallSite): Script | typeof OWN | null {
  const name = callSite.getScriptNameOrSourceURL();
  if (!name) return null;
  const known = seen.scripts.get(name);
  if (known === null || known === OWN || known?.isVendor) return known;
  if (known && known.hash === callSite.getScriptHash()) return known;

  const path = pathOf(name);
  if (name.startsWith('node:') || isOwn(path)) {
    const kind = name.startsWith('node:') ? null : OWN;
    seen.scripts.set(name, kind);
    return kind;
  }
  const hash = isVendor(path) ? '' : callSite.getScriptHash();
  const script = { path, isVendor: isVendor(path), frames: new Map(), hash };
  seen.scripts.set(name, script);
  return script;
}

/** A library's method may serve many classes, or many names, so it gets no more than its own name. */
function callOf(callSite: NodeJS.CallSite, script: Script): string {
  const name = callSite.getFunctionName();
  if (!name) return '<anonymous>';
  if (callSite.isConstructor()) return `new ${name}`;
  const type = script.isVendor || callSite.isToplevel() ? null : callSite.getTypeName();
  const isTelling = type && !/^(?:Object|Function|Module|Proxy)$/.test(type) && !name.includes('.');
  return isTelling ? `${type}.${name}` : name;
}
