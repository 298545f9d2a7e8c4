/** What a collector or an adapter says about itself. Discovery, the status and the docs all read it. */
import type { Scope } from '../recording/context.ts';

/** One installed copy of a package. */
export interface Copy {
  root: string;
  version: string;
  /** Why a hook could not be applied. */
  failure?: string;
}

/** Is given a file's exports when the app has loaded it. It throws if they are not as expected. */
export type Hook = (exports: never, copy: Copy) => void;

/** Like a `Hook`. It may return other values for some of the exports, which the importers then get. */
export type ViteHook = (exports: never) => object | void;

/** The hooks of one package, by the path of the file inside it. */
export interface PackageHooks {
  /** CommonJS files. */
  files?: Record<string, Hook>;
  esModules?: Record<string, Hook>;
  /** The module that must run before them. On an older Node, Tickwork imports them ahead of the app. */
  esEntry?: string;
}

export interface Library extends PackageHooks {
  /** The package that a user installs, or the part of Node. */
  package: string;
  /** The versions that are supported, as `>=2.1 <5`. A part of Node has none. */
  versions?: string;
  /** Hooks in the packages that it is built on, by their names. */
  dependencies?: Record<string, PackageHooks>;
  /** Hooks on the modules that Vite's dev server loads, by how their paths or virtual names end. */
  viteModules?: Record<string, ViteHook>;
  /** It is an adapter's. */
  isFramework?: boolean;
  /** Hooks a part of Node or subscribes to channels, once. It returns a reason when it cannot. */
  start?(): string | void;
}

/** Turns one library's calls into entries. */
export interface Collector extends Library {
  /** Records a copy that no hook can reach, because it was bundled. */
  fallback?: Fallback;
  /** Another collector records its calls. A copy that is not hooked loses only their lines. */
  onlyMarks?: boolean;
}

export interface Fallback {
  /** Diagnostics channels, and what to do with their messages. */
  channels: Record<string, (message: never) => void>;
  /** Channels that announce a callback, and the scope in which that is to run. */
  callbacks?: Record<string, (message: never) => Scope | undefined>;
  /** What is missed this way. */
  limit: string;
}

export function defineCollector(collector: Collector): Collector {
  return collector;
}

/** Tells of a framework's routes, steps and errors. */
export type Adapter = Library;

export function defineAdapter(adapter: Adapter): Adapter {
  return { ...adapter, isFramework: true };
}

/** The packages that have hooks, the library's own first. */
export function packagesOf(library: Library): [name: string, hooks: PackageHooks][] {
  const all = Object.entries({ [library.package]: library, ...library.dependencies });
  return all.filter(([, { files, esModules }]) => files ?? esModules);
}
