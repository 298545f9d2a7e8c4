/** A mail is read as it goes to its transport, since plugins may make its body from a template. */
import {
  beginMail,
  type CallSite,
  type Collector,
  contain,
  currentScope,
  defineCollector,
  type Mail,
  monotonic,
  type Outcome,
  patch,
  recordCalls,
  type Scope,
} from '../kit.ts';

/** A part of the compiled message. */
interface MimeNode {
  filename?: string;
  childNodes?: MimeNode[];
}

/** Nodemailer's own copy of what the app gave, with the defaults of its transport. */
interface Message {
  data: Partial<Record<'from' | 'to' | 'cc' | 'bcc' | 'subject' | 'html' | 'text', unknown>>;
  message?: MimeNode | null;
}

type Done = (...args: unknown[]) => unknown;

interface Mailer {
  sendMail: unknown;
  /** Runs the plugins of the step `compile`, and then those of `stream`. */
  _processPlugins(this: Mailer, step: string, message: Message, done: Done): unknown;
}

type Exported = { prototype?: Mailer; default?: { prototype: Mailer } };

export const nodemailer: Collector = defineCollector({
  package: 'nodemailer',
  versions: '>=6.4 <11',
  files: { 'lib/mailer/index.js': watchMailer, 'dist/cjs/mailer/index.js': watchMailer },
  esModules: { 'dist/esm/mailer/index.js': watchMailer },
});

/** By the call of `sendMail` until that has made its message, and then by the message. */
const sendings = new WeakMap<CallSite | Message, Sending>();

function watchMailer(exports: Exported): void {
  const prototype = (exports.prototype ?? exports.default?.prototype ?? {}) as Mailer;
  recordCalls(prototype, 'sendMail', {
    takesCallback: true,
    marks: true,
    describe: () => true,
    begin: (scope, _, site) => new Sending(scope, site),
  });
  patch(prototype, '_processPlugins', (run) => {
    return function (step, message, done) {
      const key = step === 'compile' ? currentScope()?.mark : message;
      const sending = key && sendings.get(key);
      if (!sending) return run.call(this, step, message, done);
      sending.message = message;
      sendings.delete(key);
      if (step === 'compile') sendings.set(message, sending);
      return run.call(this, step, message, (...args) => {
        if (step === 'stream') sending.list();
        return done(...args);
      });
    };
  });
}

class Sending implements Outcome {
  message: Message | undefined;
  readonly #scope: Scope;
  readonly #site: CallSite;
  readonly #startedAt = monotonic();
  #entry: Outcome | undefined;

  constructor(scope: Scope, site: CallSite) {
    this.#scope = scope;
    this.#site = site;
    sendings.set(site, this);
  }

  list(): void {
    const { message } = this;
    this.message = undefined;
    if (!message || !this.#scope.recording.isLive()) return;
    const begin = (): Outcome | undefined =>
      beginMail(this.#scope, mailOf(message), this.#site, this.#startedAt);
    this.#entry = contain('A mail', begin, this.#scope.recording);
  }

  succeed(result: unknown): void {
    this.#entry?.succeed(result);
  }

  /** A mail whose template fails never reaches its transport. */
  fail(error: unknown): void {
    this.list();
    this.#entry?.fail(error);
  }
}

function mailOf({ data: { from, to, cc, bcc, subject, html, text }, message }: Message): Mail {
  return {
    from: addresses(from),
    to: addresses(to),
    cc: addresses(cc),
    bcc: addresses(bcc),
    subject: textOf(subject),
    html: textOf(html),
    text: textOf(text),
    attachments: message ? fileNamesIn(message) : [],
  };
}

function fileNamesIn({ filename, childNodes = [] }: MimeNode): string[] {
  return [...(filename ? [filename] : []), ...childNodes.flatMap(fileNamesIn)];
}

/** A stream or a file is left unread. */
function textOf(part: unknown): string {
  if (typeof part === 'string' || Buffer.isBuffer(part)) return part.toString();
  const content = (part as { content?: unknown } | undefined)?.content;
  return content === undefined ? '' : textOf(content);
}

function addresses(given: unknown): string[] {
  if (Array.isArray(given)) return given.slice(0, 200).flatMap(addresses);
  // A comma inside quotes is part of a name.
  if (typeof given === 'string')
    return (given.slice(0, 10_000).match(/(?:"[^"]*"|[^,"])+/g) ?? []).map((part) => part.trim());
  const { name, address } = Object(given) as { name?: string; address?: string };
  return address ? [name ? `${name} <${address}>` : address] : [];
}
