import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Notification } from '../../../profile/profile.ts';
import type { Loaded } from '../server/fetch-profile.ts';
import { isEmpty, plainText } from '../values/describe.ts';
import { Notice } from '../ui/messages.tsx';
import { present, Properties } from '../values/properties.tsx';
import {
  durationColumn,
  Entries,
  EntryDetails,
  type Item,
  originColumn,
  textColumn,
} from './entries.tsx';
import { showing, type Tab, type TabProps } from './tab.ts';

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
/** A policy does not stop a `link` from connecting ahead, nor a link from being followed. */
const REACHING_OUT =
  'link, meta, base, script, iframe, frame, object, embed, noscript, template, set, animate';

export const mail: Tab = { id: 'mail', title: 'Mail', ...showing('notifications'), View: MailView };

const COLUMNS = [
  textColumn<Notification>('Subject', ({ type, subject }) =>
    type === 'mail' ? subject : `${subject} (${type})`,
  ),
  textColumn<Notification>('To', ({ to }) => to.join(', ')),
  durationColumn<Notification>(),
  originColumn<Notification>(),
];

function MailView(tab: TabProps): JSX.Element {
  const messages = tab.loaded.profile.notifications ?? [];
  return (
    <Entries
      tab={tab}
      label="messages"
      entries={messages}
      columns={COLUMNS}
      textOf={({ subject, to, from }) => [subject, ...to, ...from].join(' ')}
      rowClass={({ entry }) => (isEmpty(entry.data['error']) ? undefined : 'error')}
      startsOpen={() => messages.length === 1}
      details={(item) => <Details loaded={tab.loaded} item={item} />}
    />
  );
}

function Details({ loaded, item }: { loaded: Loaded; item: Item<Notification> }): JSX.Element {
  const { from, to, subject, content, data } = item.entry;
  const { error = null, ...rest } = data;
  const html = useMemo(() => inert(content), [content]);
  return (
    <EntryDetails loaded={loaded} list="notifications" item={item}>
      {!isEmpty(error) && <Notice severity="error">Not sent: {plainText(error)}</Notice>}
      <Properties value={present({ from: from.join(', '), to: to.join(', '), ...rest })} />
      {content && (
        <iframe class="mail-preview" title={`Preview of ${subject}`} sandbox="" srcdoc={html} />
      )}
    </EntryDetails>
  );
}

/** The sandbox stops scripts and forms, and the policy stops images, fonts and style sheets. */
function inert(html: string): string {
  const page = new DOMParser().parseFromString(html, 'text/html');
  for (const element of page.querySelectorAll(REACHING_OUT)) element.remove();
  for (const link of page.querySelectorAll('a, area')) {
    link.setAttribute('title', link.getAttribute('href') ?? '');
    // The sandbox allows no new window, so such a link looks like one and leads nowhere.
    link.setAttribute('target', '_blank');
    link.setAttribute('href', 'about:blank');
    link.removeAttribute('xlink:href');
  }
  const policy = `<meta http-equiv="Content-Security-Policy" content="${POLICY}">`;
  return `<!doctype html>${policy}${page.documentElement.outerHTML}`;
}
