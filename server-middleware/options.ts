import type { IncomingMessage } from 'node:http';

export interface Limits {
  /** Entries of one kind in a profile. Default 5,000. */
  entries: number;
  /** One string or buffer. Default 10 KB. */
  stringBytes: number;
  /** The text of one statement. Default 100 KB. */
  sqlBytes: number;
  /** The body of a request, a response or an outgoing call. Default 128 KB. */
  bodyBytes: number;
  /** Nesting of a value. Default 10. */
  depth: number;
  /** Items of one array, object, Map or Set. Default 200. */
  items: number;
  /** One profile. Default 16 MB. */
  profileBytes: number;
  /** The whole store. Default 200 MB. */
  storeBytes: number;
  /** How long a profile is kept. Default 7. */
  storeDays: number;
  /** How long work is still recorded after the response. Default 10,000. */
  afterResponseMs: number;
}

/** Decides whether a request goes unrecorded. `byDefault` is what Tickwork would decide. */
export type Ignore = (request: IncomingMessage, byDefault: boolean) => boolean;

export interface Options {
  /** Default: on when `NODE_ENV` is `development`. Beats `TICKWORK`. */
  enabled?: boolean | undefined;
  /** The debug route. Default `/__clockwork`. */
  path?: string | undefined;
  /**
   * A folder, `memory`, a `redis://` URL, or a client of `ioredis` or `redis`.
   * Default `node_modules/.cache/tickwork`. Beats `TICKWORK_STORE`.
   */
  store?: string | object | undefined;
  /** Lets anyone who knows it read profiles, and nobody else. Beats `TICKWORK_PASSWORD`. */
  password?: string | undefined;
  /** More addresses, CIDR ranges and host names that count as local. Beats `TICKWORK_ALLOW`. */
  allow?: readonly string[] | undefined;
  /** More paths to leave out (a string matches that path and all below it), or a function. */
  ignore?: readonly (string | RegExp)[] | Ignore | undefined;
  /**
   * Stores only the profiles that match a filter, such as `time:>300`, or one of several, as in
   * `time:>300 | has:errors`. Beats `TICKWORK_KEEP`.
   */
  keep?: string | undefined;
  /**
   * Records only the requests that have a cookie or a query parameter named `clockwork-profile`.
   * Beats `TICKWORK_ON_DEMAND`.
   */
  onDemand?: boolean | undefined;
  /** More names whose values are secret, or `false` to mask nothing. */
  mask?: readonly (string | RegExp)[] | boolean | undefined;
  /** Installed packages whose lines count as yours, such as `@acme/api` or `@acme/*`. Beats `TICKWORK_OWN_CODE`. */
  ownCode?: readonly string[] | undefined;
  /** A query that takes longer is slow. Default 100. */
  slowQueryMs?: number | undefined;
  /** `false` leaves out the bodies of responses and of outgoing calls. */
  bodies?: boolean | undefined;
  /**
   * Keeps the masked headers of recent requests for a day, in a file that only `tickwork replay`
   * reads. Beats `TICKWORK_KEEP_CREDENTIALS`.
   */
  keepCredentials?: boolean | undefined;
  limits?: Partial<Limits> | undefined;
}

/** The options after variables and defaults were applied. */
export interface Settings {
  /** With a leading slash and no trailing one. */
  path: string;
  store: string | object | undefined;
  password: string | undefined;
  allow: readonly string[];
  ignore: readonly (string | RegExp)[] | Ignore;
  keep: string | undefined;
  onDemand: boolean;
  mask: readonly (string | RegExp)[] | false;
  ownCode: readonly string[];
  slowQueryMs: number;
  bodies: boolean;
  keepCredentials: boolean;
  limits: Limits;
}

const KB = 1024;
const MB = 1024 * KB;

export const DEFAULT_LIMITS: Limits = {
  entries: 5000,
  stringBytes: 10 * KB,
  sqlBytes: 100 * KB,
  bodyBytes: 128 * KB,
  depth: 10,
  items: 200,
  profileBytes: 16 * MB,
  storeBytes: 200 * MB,
  storeDays: 7,
  afterResponseMs: 10_000,
};
