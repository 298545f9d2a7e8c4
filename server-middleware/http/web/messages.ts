/** Stand-ins for Node's request and response, with as much of them as Tickwork itself uses. */
import { Readable, Writable } from 'node:stream';

type Done = (error?: Error | null) => void;

export class WebRequest extends Readable {
  readonly method: string;
  readonly url: string;
  readonly headers: Record<string, string>;
  readonly socket: { remoteAddress: string | undefined; encrypted: boolean };
  readonly httpVersionMajor = 1;

  constructor(request: Request, remoteAddress: string | undefined) {
    super();
    const [, scheme, host = '', path] = /^(\w+):\/\/([^/]*)(.*)$/.exec(request.url) ?? [];
    this.method = request.method;
    this.url = path || request.url;
    this.headers = { host, ...Object.fromEntries(request.headers) };
    this.socket = { remoteAddress, encrypted: scheme === 'https' };
  }

  override _read(): void {}

  /** Passes a body on to whoever reads or taps this request. It never rejects. */
  async receive({ body }: Pick<Request, 'body'>, maxBytes: number): Promise<void> {
    let size = 0;
    try {
      for await (const chunk of body ?? []) {
        this.push(chunk);
        if ((size += (chunk as Uint8Array).length) > maxBytes) break;
      }
    } catch {
      // The client has left, and the body ends where it was cut.
    }
    this.push(null);
  }
}

export class WebResponse extends Writable {
  readonly req: WebRequest;
  statusCode = 200;
  headersSent = false;
  /** By their names in lower case. */
  readonly #headers = new Map<string, string | string[]>();
  #body: ReadableStreamDefaultController<Uint8Array> | undefined;
  #onHead: (() => void) | undefined;
  #onPull: Done | undefined;

  constructor(req: WebRequest) {
    super();
    this.req = req;
  }

  setHeader(name: string, value: string | string[]): this {
    this.#headers.set(name.toLowerCase(), value);
    return this;
  }

  getHeader(name: string): string | string[] | undefined {
    return this.#headers.get(name.toLowerCase());
  }

  getHeaders(): Record<string, string | string[]> {
    return Object.fromEntries(this.#headers);
  }

  getHeaderNames(): string[] {
    return [...this.#headers.keys()];
  }

  writeHead(status: number): this {
    this.statusCode = status;
    this.headersSent = true;
    this.#onHead?.();
    return this;
  }

  /** Gives all that is written from now on as a `Response`, once its head is known. */
  toResponse(): Promise<Response> {
    const body = new ReadableStream<Uint8Array>({
      start: (controller) => void (this.#body = controller),
      pull: () => {
        const done = this.#onPull;
        this.#onPull = undefined;
        done?.();
      },
      cancel: () => void this.destroy(),
    });
    return new Promise((resolve) => {
      this.#onHead = () => {
        const headers = [...this.#headers].map(([name, value]) => [name, String(value)]);
        resolve(new Response(body, { status: this.statusCode, headers }));
      };
    });
  }

  override _write(chunk: Buffer, _encoding: string, done: Done): void {
    if (!this.headersSent) this.writeHead(this.statusCode);
    this.#body?.enqueue(chunk);
    if ((this.#body?.desiredSize ?? 1) > 0) done();
    else this.#onPull = done;
  }

  override _final(done: Done): void {
    if (!this.headersSent) this.writeHead(this.statusCode);
    this.#body?.close();
    done();
  }

  override _destroy(error: Error | null, done: Done): void {
    if (!this.headersSent) this.writeHead(500);
    if (!this.writableFinished) this.#body?.error(error);
    done();
  }
}
