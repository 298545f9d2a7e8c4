import type { ValueObject } from '../../../profile/value.ts';
import { monotonic, rounded } from '../../runtime/time.ts';
import { contain } from '../contain.ts';
import type { Scope } from '../context.ts';
import type { CallSite } from '../origins/call-site.ts';
import type { Outcome } from '../outcome.ts';
import type { Recording } from '../recording.ts';
import { labelOf } from '../values/inspect.ts';
import { searchForSecrets } from '../values/search.ts';
import { keptLength, maskedStart, snapshotString } from '../values/snapshot-leaves.ts';
import { snapshot } from '../values/snapshot.ts';
import { failureOf } from './exception.ts';
import { addFrom } from './origin.ts';

export interface Mail extends Record<'from' | 'to' | 'cc' | 'bcc', string[]> {
  subject: string;
  html: string;
  text: string;
  /** The files' names. */
  attachments: string[];
}

export function beginMail(
  scope: Scope,
  mail: Mail,
  site: CallSite,
  startedAt: number,
): Outcome | undefined {
  const { recording, parent } = scope;
  if (!recording.admits('notifications')) return void searchForSecrets(mail, recording.secrets);

  const { from, to, cc, bcc, text, attachments } = mail;
  const extras = Object.entries({ cc, bcc, text, attachments }).filter(([, value]) => value.length);
  const entry = addFrom(site, recording, 'notifications', {
    type: 'mail',
    subject: snapshotString(mail.subject, recording),
    from: from.map(labelOf),
    to: to.map(labelOf),
    content: contentOf(mail.html || asHtml(text), recording),
    data: snapshot(Object.fromEntries(extras), recording) as ValueObject,
    time: recording.instant(startedAt),
    duration: 0,
    pending: true,
    parent,
    origin: 0,
  });

  const end = (): void => {
    entry.duration = rounded(monotonic() - startedAt);
    entry.pending = undefined;
    recording.changed();
  };
  const fail = (cause: unknown): void => {
    const error = contain('A mail', () => failureOf(cause, recording).message);
    if (error !== undefined) entry.data = { ...entry.data, error };
    end();
  };
  return { succeed: end, fail };
}

function asHtml(text: string): string {
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return text && `<pre style="white-space: pre-wrap">${escaped}</pre>`;
}

function contentOf(html: string, recording: Recording): string {
  const kept = keptLength(html, recording.bytesLeft > 0 ? recording.settings.limits.bodyBytes : 0);
  const rest = kept === html.length ? '' : `<p>… (${html.length} characters)</p>`;
  return maskedStart(html, kept, recording) + rest;
}
