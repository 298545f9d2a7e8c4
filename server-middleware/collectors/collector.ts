import type { Scope } from '../recording/context.ts';
import type { Hook } from '../discovery/hooks.ts';

/** Turns one library's calls into entries. */
export interface Collector {
  /** The package that a user installs, or the part of Node. */
  name: string;
  /** For a library. */
  hooks?: Hook[];
  /** For what is part of Node. Called once. Gives a reason when it is not there to be recorded. */
  start?(): string | void;
  /** For a copy that no hook can reach, because it was bundled. */
  fallback?: Fallback;
}

export interface Fallback {
  /** Diagnostics channels, and what to do with their messages. */
  channels: Record<string, (message: never) => void>;
  /** Channels that announce a callback, and the scope in which it is to run. */
  callbacks?: Record<string, (message: never) => Scope | undefined>;
  /** What is missed this way. */
  limit: string;
}
