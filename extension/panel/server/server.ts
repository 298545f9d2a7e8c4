import type { ReadonlySignal } from '@preact/signals';
import type { Refusal, ServerStatus } from '../../../profile/api.ts';
import { RemoteValue } from '../remote-value.ts';
import { shell } from '../shell.ts';
import { Failure } from './failure.ts';
import { keepToken, readToken } from './token.ts';

/** The hosts that manifest.json grants. */
const LOCAL_HOST = /^(localhost|.*\.localhost|.*\.test|127\.0\.0\.1|\[::1\])$/;

type Kind = 'tickwork' | 'clockwork';

/** One debug route: Tickwork's or Clockwork's. A method rejects with a `Failure`. */
export class Server {
  /** With a trailing slash. */
  readonly base: string;
  readonly origin: string;
  /** Those that the server asked to be sent back. */
  headers: Record<string, string> = {};
  #token: string | undefined;
  #kind: Kind | undefined;
  #status = new RemoteValue<ServerStatus | undefined>(undefined);

  constructor(base: string) {
    this.base = base;
    this.origin = new URL(base).origin;
    this.#token = readToken(base);
  }

  /** Known after `identify`, and only for Tickwork. */
  get status(): ReadonlySignal<ServerStatus | undefined> {
    return this.#status.shown;
  }

  async get<Answer>(path: string): Promise<Answer> {
    return this.#json(await this.open(path));
  }

  async post<Answer>(path: string, body: unknown): Promise<Answer> {
    const headers = { 'Content-Type': 'application/json' };
    return this.#json(
      await this.open(path, { method: 'POST', headers, body: JSON.stringify(body) }),
    );
  }

  async logIn(password: string): Promise<void> {
    // Form data is what every Clockwork server reads.
    const body = new FormData();
    body.set('password', password);
    const answer = await this.open('auth', { method: 'POST', body });
    const { token } = await this.#json<{ token: string }>(answer);
    this.#token = token;
    keepToken(this.base, token);
  }

  /** Asks the server only if it has not been identified yet. */
  async kind(): Promise<Kind> {
    return this.#kind ?? this.identify();
  }

  async identify(): Promise<Kind> {
    if (await this.#status.read(() => this.#askStatus())) return (this.#kind = 'tickwork');

    // Some apps answer every path with JSON.
    const latest = await this.get<{ id?: unknown } | null>('latest?only=id');
    if (latest === null || typeof latest.id === 'string') return (this.#kind = 'clockwork');
    throw new Failure('no-middleware', this.base);
  }

  /** Never rejects: a server that has gone is the feed's to report. */
  async refreshStatus(): Promise<void> {
    if (this.status.peek()) await this.identify().catch(() => {});
  }

  async setCpuProfiling(enabled: boolean): Promise<void> {
    const known = this.status.peek();
    // The switch moves at once, though the profiler takes a moment to start.
    await this.#status.change(known && { ...known, cpu: enabled }, () =>
      this.post('cpu', { enabled }),
    );
  }

  /** A successful response, with its body unread. */
  async open(path: string, init: RequestInit = {}): Promise<Response> {
    const permissions = shell.page?.permissions;
    if (permissions && !(await permissions.has(this.origin))) {
      throw new Failure('permission', this.base);
    }

    const auth = this.#token && { 'X-Clockwork-Auth': this.#token };
    const response = await fetch(this.base + path, {
      ...init,
      headers: { ...this.headers, ...auth, ...init.headers },
      cache: 'no-store',
      // A redirect would carry the token to wherever it points.
      redirect: 'manual',
    }).catch(() => Promise.reject(this.#unanswered()));
    if (response.ok) return response;

    const refusal: Partial<Refusal> | null = await response.json().catch(() => null);
    throw this.#refused(response.status, refusal ?? {});
  }

  /** Returns undefined if the server is not Tickwork. */
  async #askStatus(): Promise<ServerStatus | undefined> {
    const status = await this.get<ServerStatus | null>('status').catch((failure: Failure) => {
      if (failure.kind === 'no-middleware' || failure.kind === 'refused') return null;
      throw failure;
    });
    return Array.isArray(status?.collectors) ? status : undefined;
  }

  async #json<Answer>(response: Response): Promise<Answer> {
    return response.json().catch((error: unknown) => {
      if (!(error instanceof SyntaxError)) throw this.#unanswered();
      throw new Failure('no-middleware', this.base, 'The answer is not JSON.');
    });
  }

  /** A browser does not tell a script why a fetch failed, so this is the likeliest cause. */
  #unanswered(): Failure {
    const { hostname, protocol } = new URL(this.base);
    if (shell.page && !shell.page.permissions && !LOCAL_HOST.test(hostname)) {
      return new Failure('permission', this.base);
    }
    const kind = shell.page && protocol === 'https:' ? 'certificate' : 'unreachable';
    return new Failure(kind, this.base, 'The server does not answer.');
  }

  #refused(status: number, { message, requires }: Partial<Refusal>): Failure {
    const said = typeof message === 'string' ? message : `The server answered ${status}.`;
    if (status === 403 || status === 401) {
      const needsPassword = Array.isArray(requires) && requires.includes('password');
      return new Failure(needsPassword ? 'password' : 'forbidden', this.base, said);
    }
    // The debug route never gives these. A proxy does, as Nuxt's while its worker restarts.
    if (status >= 502 && status <= 504) {
      return new Failure('unreachable', this.base, said);
    }
    const isMissing = status === 404 || status === 0;
    return new Failure(isMissing ? 'no-middleware' : 'refused', this.base, said);
  }
}

const servers = new Map<string, Server>();

/** `path` comes from a response, so it must not be able to name another origin. */
export function serverAt(base: string, path?: string): Server {
  const url = new URL(base);
  if (path) url.pathname = path.endsWith('/') ? path : `${path}/`;
  const server = servers.get(url.href) ?? new Server(url.href);
  servers.set(url.href, server);
  return server;
}
