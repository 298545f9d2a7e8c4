import type { ValueObject } from '../../profile/value.ts';
import { contain } from '../recording/contain.ts';
import { currentScope, type Scope } from '../recording/context.ts';
import { callerIn } from '../recording/origins/call-site.ts';
import { failureOf } from '../recording/entries/exception.ts';
import {
  bindCallback,
  observeCall,
  type Callback,
  reportThrow,
  type Outcome,
} from '../recording/outcome.ts';
import { patch } from '../runtime/patch.ts';
import type { EntryOf, Recording } from '../recording/recording.ts';
import { cut, snapshotString } from '../recording/values/snapshot-leaves.ts';
import { snapshot } from '../recording/values/snapshot.ts';
import { monotonic, rounded } from '../runtime/time.ts';
import type { Collector } from './collector.ts';

interface Mail extends Partial<
  Record<'from' | 'to' | 'cc' | 'bcc' | 'subject' | 'html' | 'text', unknown>
> {
  attachments?: { filename?: string | false }[];
}

interface Mailer {
  _defaults?: Mail;
  sendMail(this: Mailer, mail: Mail, callback?: Callback): unknown;
}

type Exported = { prototype?: Mailer; default?: { prototype: Mailer } };

export const nodemailer: Collector = {
  name: 'nodemailer',
  hooks: ['lib', 'dist/cjs', 'dist/esm'].map((folder) => ({
    package: 'nodemailer',
    file: `${folder}/mailer/index.js`,
    isModule: folder === 'dist/esm',
    apply: watchMailer,
  })),
};

function watchMailer(exports: Exported): void {
  patch((exports.prototype ?? exports.default?.prototype ?? {}) as Mailer, 'sendMail', (send) => {
    return function (...args) {
      const scope = currentScope();
      const [mail, callback] = args;
      const outcome =
        scope && contain('A mail', () => begin(scope, { ...this._defaults, ...mail }));
      if (typeof callback !== 'function')
        return outcome ? observeCall(() => send.apply(this, args), outcome) : send.apply(this, args);
      const call = (): unknown => send.call(this, mail, bindCallback(scope, outcome, callback));
      return outcome ? reportThrow(outcome, call) : call();
    };
  });
}

function begin(scope: Scope, mail: Mail): Outcome | undefined {
  const { recording, parent } = scope;
  if (!recording.admits('notifications')) return undefined;

  const [html, text] = [textOf(mail.html), textOf(mail.text)];
  const attachments = mail.attachments?.map(({ filename }) => filename || 'unnamed');
  const extras = { cc: addresses(mail.cc), bcc: addresses(mail.bcc), text, attachments };
  const given = Object.entries(extras).filter(([, value]) => value?.length);
  const entry: EntryOf<'notifications'> = callerIn(scope).sign(recording, {
    type: 'mail',
    subject: snapshotString(textOf(mail.subject), recording),
    from: addresses(mail.from),
    to: addresses(mail.to),
    content: contentOf(html || asHtml(text), recording),
    data: snapshot(Object.fromEntries(given), recording) as ValueObject,
    time: recording.instant(),
    duration: 0,
    pending: true,
    parent,
    origin: 0,
  });
  recording.add('notifications', entry);

  const startedAt = monotonic();
  const end = (): void => {
    entry.duration = rounded(monotonic() - startedAt);
    entry.pending = undefined;
    recording.changed();
  };
  return {
    succeed: end,
    fail(error) {
      contain(
        'A mail',
        () => (entry.data = { ...entry.data, error: failureOf(error, recording).message }),
      );
      end();
    },
  };
}

/** A stream or a file is left unread. */
function textOf(part: unknown): string {
  if (typeof part === 'string' || Buffer.isBuffer(part)) return part.toString();
  const content = (part as { content?: unknown } | undefined)?.content;
  return content === undefined ? '' : textOf(content);
}

function asHtml(text: string): string {
  return (
    text &&
    `<pre style="white-space: pre-wrap">${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</pre>`
  );
}

function contentOf(html: string, recording: Recording): string {
  const kept = cut(html, recording.bytesLeft > 0 ? recording.settings.limits.bodyBytes : 0);
  recording.bytesLeft -= kept.length;
  return (
    recording.secrets.inText(kept) + (kept === html ? '' : `<p>… (${html.length} characters)</p>`)
  );
}

function addresses(given: unknown): string[] {
  if (Array.isArray(given)) return given.slice(0, 200).flatMap(addresses);
  // A comma inside quotes is part of a name.
  if (typeof given === 'string')
    return (given.slice(0, 10_000).match(/(?:"[^"]*"|[^,"])+/g) ?? []).map((part) => part.trim());
  const { name, address } = Object(given) as { name?: string; address?: string };
  return address ? [name ? `${name} <${address}>` : address] : [];
}
