import { beginMail, type Collector, defineCollector, type Mail, recordCalls } from '../kit.ts';

interface Message extends Partial<
  Record<'from' | 'to' | 'cc' | 'bcc' | 'subject' | 'html' | 'text', unknown>
> {
  attachments?: { filename?: string | false }[];
}

interface Mailer {
  _defaults?: Message;
  sendMail: unknown;
}

type Exported = { prototype?: Mailer; default?: { prototype: Mailer } };

export const nodemailer: Collector = defineCollector({
  package: 'nodemailer',
  versions: '>=6.4 <11',
  files: { 'lib/mailer/index.js': watchMailer, 'dist/cjs/mailer/index.js': watchMailer },
  esModules: { 'dist/esm/mailer/index.js': watchMailer },
});

function watchMailer(exports: Exported): void {
  recordCalls((exports.prototype ?? exports.default?.prototype ?? {}) as Mailer, 'sendMail', {
    takesCallback: true,
    describe: (mailer, [message]) => mailOf({ ...mailer._defaults, ...(message as Message) }),
    begin: beginMail,
  });
}

function mailOf({ from, to, cc, bcc, subject, html, text, attachments }: Message): Mail {
  return {
    from: addresses(from),
    to: addresses(to),
    cc: addresses(cc),
    bcc: addresses(bcc),
    subject: textOf(subject),
    html: textOf(html),
    text: textOf(text),
    attachments: attachments?.map(({ filename }) => filename || 'unnamed') ?? [],
  };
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
