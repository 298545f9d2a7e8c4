/** Tells from a stack whose code uses a socket, and whether a collector records what it says. */
import { basename } from 'node:path';
import { packageRootOf } from '../../profile/origins/package-name.ts';
import { type Collector, packagesOf } from '../discovery/declaration.ts';
import { usedFallback } from '../discovery/fallbacks.ts';
import { copiesOf, readManifest } from '../discovery/registry.ts';
import { isInRange } from '../discovery/versions.ts';
import { resolve } from '../recording/origins/frames.ts';
import { framesOf, type Stack } from '../recording/origins/stack.ts';
import { readTrace } from '../recording/origins/trace.ts';
import { adviceOnVersion, adviceWithoutCollector, BUNDLED } from './advice.ts';

export interface SocketUser {
  /** Undefined for the user's own code, and for a stream that Node pipes to the socket. */
  package: string | undefined;
  root: string | undefined;
  version: string;
  isBundled: boolean;
}

export type Verdict =
  | { isRecorded: true }
  /** With `isHooked`, a version outside the range took the hooks. Only its entries can prove them. */
  | { isRecorded: false; isHooked?: boolean; advice: string };

const NODE_HTTP_CLIENT = /^node:(?:_http_|https$|internal\/(?:deps\/undici|http2)\/)/;
/**
 * These load the app's code, and do none of its work. Nuxt fetches compiled modules over a socket, and
 * that time is in a bar named `Compile`. tsx tells its watcher which files were loaded.
 */
const LOADERS = new Set(['@nuxt/vite-builder', 'tsx']);

/**
 * Returns undefined for one of Node's own HTTP clients, which all have a collector. A stream that is
 * piped to the socket writes with only Node on the stack, so the stack that opened the socket decides.
 */
export function socketUserOf(stack: Stack, opening?: Stack): SocketUser | undefined {
  const frames = framesOf(stack);
  const [frame] = readTrace(frames).trace.frames;
  for (const each of frames) {
    const name = each.getScriptNameOrSourceURL() ?? '';
    if (name === frame?.script) break;
    if (NODE_HTTP_CLIENT.test(name)) return undefined;
  }
  if (!frame && opening) return socketUserOf(opening);

  const installed = frame && packageRootOf(frame.path);
  const root = installed ?? (frame && packageRootOf(resolve(frame)?.file ?? ''));
  const manifest = root === undefined ? undefined : readManifest(root);
  return {
    package: manifest?.name ?? (root && basename(root)),
    root,
    version: manifest?.version ?? 'unknown',
    isBundled: root !== installed,
  };
}

export function judge(user: SocketUser, collectors: Collector[]): Verdict {
  const name = user.package ?? '';
  if (LOADERS.has(name)) return { isRecorded: true };
  const collector =
    collectors.find((each) => each.package === name) ??
    collectors.find(({ dependencies = {} }) => Object.hasOwn(dependencies, name));
  if (!collector) return { isRecorded: false, advice: adviceWithoutCollector(user.package) };
  // A bundled copy that is heard through its channels has a gap of its own.
  if (user.isBundled) {
    return usedFallback(collector) ? { isRecorded: true } : { isRecorded: false, advice: BUNDLED };
  }

  const hookedPackages = packagesOf(collector).map(([each]) => each);
  const copies = hookedPackages.includes(name)
    ? copiesOf(name).filter(({ root }) => root === user.root)
    : hookedPackages.flatMap(copiesOf);
  const failure = copies.find((copy) => copy.failure)?.failure;
  const isHooked = copies.length > 0 && !failure;
  const isTested = name !== collector.package || isInRange(user.version, collector.versions ?? '');
  if ((isHooked && isTested) || (!isHooked && usedFallback(collector))) return { isRecorded: true };
  return { isRecorded: false, isHooked, advice: adviceOnVersion(collector, user.version, failure) };
}
