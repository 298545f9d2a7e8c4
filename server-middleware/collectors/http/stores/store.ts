import type { CallSite, Outcome, Scope } from '../../../kit.ts';

/** A call to a store, once its body has been sent. */
export interface Sent {
  scope: Scope;
  site: CallSite;
  url: URL;
  /** The request's headers, one on each line. */
  head: string;
  body: unknown;
  /** When the call began. Until now it has waited for its connection. */
  askedAt: number;
}

/** A database or a cache whose client speaks HTTP. It is known by what it sends, so a bundled client is too. */
export interface Store {
  name: string;
  isCalledBy(head: string, url: string): boolean;
  /** Begins the entries. Their outcome is given the parsed answer, or undefined if that was too long. */
  begin(sent: Sent): Outcome;
}

export function headerIn(head: string, name: string): string | undefined {
  return new RegExp(`^${name}: *(.*)`, 'im').exec(head)?.[1];
}

export const NO_PLAN =
  'Explain needs a session of its own, which this driver cannot give over HTTP.';
