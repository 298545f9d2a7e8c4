import type { JSX } from 'preact';
import { operationOf } from '../../../profile/http/operation.ts';
import { readableUrl } from '../../../profile/http/readable-url.ts';
import type { HttpBody, HttpRequest } from '../../../profile/profile.ts';
import type { Value } from '../../../profile/value.ts';
import { LinkedProfile } from '../origins/linked-profile.tsx';
import type { Loaded } from '../server/fetch-profile.ts';
import { outgoingRequest } from '../text/copied-request.ts';
import { toCurl } from '../text/curl.ts';
import { toFetch } from '../text/fetch-call.ts';
import { copyRequest } from '../ui/clipboard.ts';
import { Notice } from '../ui/messages.tsx';
import type { Column } from '../ui/table/columns.tsx';
import { isEmpty } from '../values/describe.ts';
import { headerValues, Properties, ValueSection } from '../values/properties.tsx';
import { Conversation } from './conversation.tsx';
import {
  durationColumn,
  Entries,
  EntryDetails,
  type Item,
  originColumn,
  textColumn,
} from './entries.tsx';
import { showing, type Tab, type TabProps } from './tab.ts';

export const http: Tab = {
  id: 'http',
  title: 'HTTP',
  ...showing('httpRequests'),
  has: ({ httpRequests, subrequests }) => Boolean(httpRequests?.length || subrequests?.length),
  View: HttpView,
};

export function callFailed({ error, response }: HttpRequest): boolean {
  return error !== null || (response?.status ?? 0) >= 400;
}

function HttpView(tab: TabProps): JSX.Element {
  const { loaded } = tab;
  const { httpRequests: calls = [], subrequests = [] } = loaded.profile;
  // Clockwork does not say which call a subrequest belongs to.
  const ofCalls = new Set(calls.map(({ profile }) => profile?.id));
  const apart = subrequests.filter(({ id }) => !ofCalls.has(id));

  const url: Column<Item<HttpRequest>> = {
    title: 'URL',
    cell: ({ entry }) => (
      <>
        {operationOf(entry) && <span class="tag info">{operationOf(entry)}</span>}
        <Address url={entry.request.url} />
        {entry.profile && <LinkedProfile link={entry.profile} from={loaded} />}
      </>
    ),
    sortBy: ({ entry }) => entry.request.url,
  };

  return (
    <>
      {apart.length > 0 && (
        <Notice severity="info">
          Profiled elsewhere:{' '}
          {apart.map((link) => (
            <LinkedProfile link={link} from={loaded}>
              {link.url ?? link.id}
            </LinkedProfile>
          ))}
        </Notice>
      )}
      {calls.length > 0 && (
        <Entries
          tab={tab}
          label="outgoing calls"
          entries={calls}
          columns={[
            textColumn<HttpRequest>('Method', ({ request }) => request.method, { width: 76 }),
            url,
            textColumn<HttpRequest>('Status', statusOf, { width: 54 }),
            durationColumn(),
            originColumn(),
          ]}
          textOf={(call) =>
            `${call.request.method} ${call.request.url} ${operationOf(call) ?? ''} ${statusOf(call)} ${call.file}`
          }
          rowClass={({ entry }) => (callFailed(entry) ? 'error' : undefined)}
          details={(item) => <Details loaded={loaded} item={item} />}
        />
      )}
    </>
  );
}

/** Where there is little room, the origin gives way to the path. */
function Address({ url }: { url: string }): JSX.Element {
  const [, origin, path] = /^(\w+:\/\/[^/?]*)?(.*)$/s.exec(readableUrl(url)) ?? [];
  return (
    <span class="address grow" title={url}>
      <span class={`clipped ${path && path !== '/' ? 'address-origin' : ''}`}>{origin}</span>
      <span class="clipped">{path}</span>
    </span>
  );
}

function statusOf({ response, error }: HttpRequest): string {
  return String(response?.status ?? (error === null ? '' : 'failed'));
}

function Details({ loaded, item }: { loaded: Loaded; item: Item<HttpRequest> }): JSX.Element {
  const { request, response, error } = item.entry;
  return (
    <EntryDetails loaded={loaded} list="httpRequests" item={item}>
      <div class="actions">
        <button class="button" onClick={() => copyRequest(toCurl(outgoingRequest(item.entry)))}>
          Copy as cURL
        </button>
        <button class="button" onClick={() => copyRequest(toFetch(outgoingRequest(item.entry)))}>
          Copy as fetch
        </button>
      </div>
      {error && <Notice severity="error">{error}</Notice>}
      {item.entry.llm && <Conversation call={item.entry.llm} />}
      <Properties value={{ URL: request.url }} />
      <ValueSection title="Request body" value={bodyOf(request)} />
      <ValueSection title="Response body" value={bodyOf(response)} />
      <ValueSection title="Request headers" value={headerValues(request.headers)} />
      <ValueSection title="Response headers" value={headerValues(response?.headers)} />
    </EntryDetails>
  );
}

/** A PHP server may send both, with an empty `content` for a body that it did not parse. */
function bodyOf(message: HttpBody | null): Value | undefined {
  return isEmpty(message?.content) ? message?.body : message?.content;
}
