import { DEFAULT_PATH } from '../../../profile/api.ts';
import { flatCopy } from '../../../profile/flat-copy.ts';
import type { Headers, HttpBody } from '../../../profile/profile.ts';
import { monotonic, rounded } from '../../runtime/time.ts';
import { contain } from '../contain.ts';
import type { Scope } from '../context.ts';
import { type CallSite, captureCallSite } from '../origins/call-site.ts';
import type { EntryOf, Recording } from '../recording.ts';
import { BodyCopy } from '../values/body-copy.ts';
import { type ValueBudget, withRoom } from '../values/budget.ts';
import { headersFrom } from '../values/headers.ts';
import { snapshotString } from '../values/snapshot-leaves.ts';
import { failureOf } from './exception.ts';
import { OpenModelExchange } from './llm/index.ts';
import { addFrom, isBackgroundWork } from './origin.ts';

/** What a collector tells of an outgoing request. */
export type HttpCall = Pick<OpenHttpCall, 'respond' | 'end' | 'abort'> &
  Record<'requestBody' | 'responseBody', Pick<BodyCopy, 'add'> | undefined> & {
    /** The whole request has been written. */
    sent?(): void;
  };

const operations = new WeakMap<CallSite, string>();

/** Names the calls that are made under an SDK's mark. */
export function nameCalls(mark: CallSite, operation: string): void {
  operations.set(mark, flatCopy(operation));
}

/** An outgoing HTTP request. It lasts until its response has arrived whole. */
export class OpenHttpCall {
  readonly #recording: Recording;
  readonly #startedAt = monotonic();
  readonly #isKept: boolean = false;
  #entry: EntryOf<'httpRequests'> | undefined;
  #model: OpenModelExchange | undefined;
  /** They are undefined when bodies are not kept, and once the call has ended. */
  requestBody: BodyCopy | undefined;
  responseBody: BodyCopy | undefined;

  /** `headers` is the text of the request's head, or its names and values in turn. */
  constructor(scope: Scope, method: string, url: string, headers: string | readonly unknown[]) {
    const { recording, parent, isDeliberate } = scope;
    this.#recording = recording;
    const site = captureCallSite(scope.mark);
    if (isBackgroundWork(scope, site)) return;
    // A call beyond the limit is followed like any other for its secrets, and takes no room.
    this.#isKept = recording.admits('httpRequests');
    const budget = this.#budget();
    const entry: EntryOf<'httpRequests'> = {
      request: {
        method,
        url: snapshotString(recording.secrets.inQueryOf(url), budget),
        headers: headersFrom(headers, budget),
      },
      response: null,
      error: null,
      time: recording.instant(this.#startedAt),
      duration: 0,
      pending: true,
      parent,
      deliberate: isDeliberate || undefined,
      origin: 0,
    };
    // A call for credentials, or one from a callback of the user's, lacks this header.
    const operation = scope.mark && operations.get(scope.mark);
    if (operation && 'amz-sdk-request' in entry.request.headers) entry.operation = operation;
    this.#entry = this.#isKept ? addFrom(site, recording, 'httpRequests', entry) : entry;
    const { bodies, limits } = recording.settings;
    this.#model = this.#isKept ? OpenModelExchange.of(method, url, limits.bodyBytes) : undefined;
    this.requestBody = this.#model?.request;
    this.responseBody = this.#model?.response;
    if (!bodies || this.#model) return;
    this.requestBody = new BodyCopy(limits.bodyBytes, entry.request.headers['content-type']?.[0]);
    this.responseBody = new BodyCopy(limits.bodyBytes);
  }

  /** `rawHeaders` has names and values in turn. */
  respond(status: number, rawHeaders: readonly unknown[]): void {
    this.#update((entry) => {
      const headers = headersFrom(rawHeaders, this.#budget());
      entry.response = { status, headers };
      // With its type known, a download is not copied.
      if (this.responseBody?.size === 0 && !this.#model) {
        const { bodyBytes } = this.#recording.settings.limits;
        this.responseBody = new BodyCopy(bodyBytes, headers['content-type']?.[0]);
      }

      const id = headers['x-clockwork-id']?.[0];
      if (!id || !this.#isKept || !/^[\w-]{1,100}$/.test(id) || !URL.canParse(entry.request.url))
        return;
      const path = headers['x-clockwork-path']?.[0] ?? `${DEFAULT_PATH}/`;
      const { origin, pathname } = new URL(entry.request.url);
      entry.profile = { id, url: origin + pathname, path };
      (this.#recording.profile.subrequests ??= []).push(entry.profile);
    });
  }

  end(error?: unknown): void {
    this.#update((entry) => {
      entry.duration = rounded(monotonic() - this.#startedAt);
      entry.pending = undefined;
      if (error !== undefined) entry.error = failureOf(error, this.#budget()).message;
      if (this.#model) return this.#keepModelCall(entry, this.#model);
      this.#keepBody(entry.request, this.requestBody);
      this.#keepBody(entry.response, this.responseBody);
    });
    this.requestBody = this.responseBody = this.#model = undefined;
  }

  /** The app has given the call up. */
  abort(): void {
    this.#update((entry) => (entry.aborted = true));
  }

  #budget(): ValueBudget {
    return this.#isKept ? this.#recording : withRoom(this.#recording, 0);
  }

  #keepModelCall(entry: EntryOf<'httpRequests'>, model: OpenModelExchange): void {
    const recording = this.#recording;
    recording.runDeferred();
    recording.defer(() => {
      const llm = model.read(entry, recording);
      if (llm) entry.llm = llm;
      if (!recording.settings.bodies) return;
      this.#readBody(entry.request, model.request);
      // A secret that is split among the pieces of a stream could not be masked there.
      if (entry.response && !(llm && isStream(entry.response.headers)))
        this.#readBody(entry.response, model.response);
    });
  }

  #keepBody(message: ({ headers: Headers } & HttpBody) | null, copy: BodyCopy | undefined): void {
    if (!message || !copy?.size) return;
    const recording = this.#recording;
    // Only one long body waits for the save at a time, to bound the memory that they hold.
    if (copy.size > recording.settings.limits.bodyBytes) recording.runDeferred();
    recording.defer(() => this.#readBody(message, copy));
  }

  #readBody(message: { headers: Headers } & HttpBody, copy: BodyCopy): void {
    const [type] = message.headers['content-type'] ?? [];
    const [compression] = message.headers['content-encoding'] ?? [];
    Object.assign(message, copy.read(this.#budget(), { type, compression }));
  }

  #update(change: (entry: EntryOf<'httpRequests'>) => void): void {
    const entry = this.#entry;
    if (!entry?.pending || !this.#recording.isLive()) return;
    contain('An HTTP call', () => change(entry), this.#recording);
    this.#recording.changed();
  }
}

function isStream(headers: Headers): boolean {
  return /event-stream/.test(headers['content-type']?.[0] ?? '');
}
