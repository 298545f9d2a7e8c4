/** Lists a call to a store as its queries or commands, and any other as an outgoing call. */
import {
  BodyCopy,
  type CallSite,
  captureCallSite,
  contain,
  type HttpCall,
  isBackgroundWork,
  monotonic,
  noteGap,
  OpenHttpCall,
  type Outcome,
  parseJsonExactly,
  type Scope,
  withMark,
} from '../../../kit.ts';
import { neon } from './neon.ts';
import { planetScale } from './planetscale.ts';
import { headerIn, type Store } from './store.ts';
import { upstash } from './upstash.ts';

const STORES = [neon, planetScale, upstash];
const MAX_BYTES = 4 * 1024 * 1024;

/** `headers` is the text of the request's head, or its names and values in turn. */
export function beginCall(
  scope: Scope,
  method: string,
  url: string,
  headers: string | readonly unknown[],
): HttpCall {
  const head = method === 'POST' ? headOf(headers) : '';
  const store = head && STORES.find((each) => each.isCalledBy(head, url));
  return store
    ? new StoreCall(scope, store, url, head)
    : new OpenHttpCall(scope, method, url, headers);
}

function headOf(headers: string | readonly unknown[]): string {
  if (typeof headers === 'string') return headers;
  return headers.map((each, at) => (at % 2 ? `: ${String(each)}` : `\r\n${String(each)}`)).join('');
}

class StoreCall implements HttpCall {
  readonly requestBody = new BodyCopy(0, '', MAX_BYTES);
  readonly responseBody = new BodyCopy(0, '', MAX_BYTES);
  readonly #askedAt = monotonic();
  readonly #scope: Scope;
  readonly #site: CallSite;
  readonly #store: Store;
  readonly #url: string;
  readonly #head: string;
  #state: 'sending' | 'sent' | 'ended' = 'sending';
  #outcome: Outcome | undefined;
  #status = 0;
  #compression: string | undefined;

  constructor(scope: Scope, store: Store, url: string, head: string) {
    this.#scope = scope;
    this.#site = captureCallSite(scope.mark);
    this.#store = store;
    this.#url = url;
    this.#head = head;
  }

  sent(): void {
    if (this.#state !== 'sending') return;
    this.#state = 'sent';
    const scope = this.#scope;
    if (!scope.recording.isLive() || isBackgroundWork(scope, this.#site)) return;
    const body = parsed(this.requestBody);
    const sent = {
      scope,
      site: this.#site,
      url: new URL(this.#url),
      head: this.#head,
      body,
      askedAt: this.#askedAt,
    };
    if (body !== undefined)
      this.#outcome = contain('A call to a store', () => this.#store.begin(sent), scope.recording);
    else {
      noteGap(scope.recording, {
        what: `${this.#store.name} sent a request of more than 4 MB, which is not listed.`,
        advice: 'Send fewer values in one call.',
      });
    }
  }

  respond(status: number, rawHeaders: readonly unknown[]): void {
    this.sent();
    this.#status = status;
    this.#compression = headerIn(headOf(rawHeaders), 'content-encoding');
  }

  abort(): void {}

  end(error?: unknown): void {
    const state = this.#state;
    this.#state = 'ended';
    // With no connection the body is never written, so only the call itself can be listed.
    if (state === 'sending') {
      new OpenHttpCall(withMark(this.#scope, this.#site), 'POST', this.#url, this.#head).end(error);
    }
    const outcome = state === 'sent' && this.#outcome;
    if (!outcome) return;
    if (error !== undefined) return outcome.fail(error);
    const answer = parsed(this.responseBody, this.#compression);
    const finish = (): void =>
      this.#status < 400 ? outcome.succeed(answer) : outcome.fail(failureIn(answer, this.#status));
    contain("A store's answer", finish, this.#scope.recording);
  }
}

function parsed(copy: BodyCopy, compression?: string): unknown {
  try {
    return parseJsonExactly(copy.text(compression).text);
  } catch {
    // A body that was cut, or a proxy's page of HTML, is no JSON.
    return undefined;
  }
}

/** The stores have their message at the top, as `error`, or inside `error`. */
function failureIn(answer: unknown, status: number): object {
  const { error = answer } = Object(answer) as { error?: unknown };
  const { message, code } = (
    typeof error === 'string' ? { message: error } : Object(error)
  ) as Record<string, unknown>;
  return {
    message: message ?? `The server answered with the status ${status}`,
    code,
    isReply: message !== undefined,
  };
}
