/** It sets no HTML and has no inline style, so that a strict Content Security Policy lets it be. */
import { groupByCause } from '../../../profile/findings/causes.ts';
import { readableUrl } from '../../../profile/http/readable-url.ts';
import { readStored } from '../../panel/local-storage.ts';
import { counted, formatMs } from '../../panel/text/units.ts';
import {
  DISMISSALS_EVENT,
  DISMISSALS_NAME,
  isDismissedIn,
  mergeDismissals,
} from '../dismissals.ts';
import type { ListedRequest } from './debug-route.ts';
import css from './toolbar.css?inline';

const MAX_CALLS = 50;

function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  fields: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), fields);
  element.append(...children);
  return element;
}

function cell(className: string, text: string, title = ''): HTMLElement {
  return make('span', { className, title }, text);
}

interface Row {
  link: HTMLAnchorElement;
  path: string;
  request?: ListedRequest;
}

/** One line for the page, with a button that shows the lines of its calls above it. */
export class ToolbarView {
  readonly #panel: string;
  readonly #rows = new Map<string, Row>();
  readonly #calls = make('div', { className: 'calls', hidden: true });
  readonly #toggle = make('button', { ariaExpanded: 'false', disabled: true }, '0 calls');
  readonly #line: HTMLElement;
  #callCount = 0;

  constructor(panel: string) {
    this.#panel = panel;
    const host = document.createElement('tickwork-toolbar');
    const close = make('button', { ariaLabel: 'Hide the toolbar', title: 'Hide' }, '×');
    close.onclick = () => host.remove();
    this.#toggle.onclick = () => {
      this.#calls.hidden = !this.#calls.hidden;
      this.#toggle.ariaExpanded = String(!this.#calls.hidden);
      this.#calls.scrollTop = this.#calls.scrollHeight;
    };
    this.#line = make('div', { className: 'line' }, make('a', {}), this.#toggle, close);
    this.say('This page has no profile');

    const sheet = new CSSStyleSheet();
    sheet.replaceSync(css);
    const root = host.attachShadow({ mode: 'open' });
    root.adoptedStyleSheets = [sheet];
    root.append(make('aside', { ariaLabel: 'Tickwork' }, this.#calls, this.#line));
    host.dataset['shownAt'] = String(performance.now());
    // Outside the body, which a framework may render anew or compare with its own.
    document.documentElement.append(host);
    for (const type of ['storage', DISMISSALS_EVENT]) addEventListener(type, () => this.#refill());
  }

  /** Puts a message in the place of the page's figures. */
  say(message: string): void {
    const link = this.#link('');
    link.append(cell('name', `Tickwork: ${message}`, message));
    this.#line.firstChild?.replaceWith(link);
  }

  add(id: string, url: string, isPage: boolean): void {
    const path = readableUrl(url);
    const link = this.#link(`#${id}`);
    link.append(cell('name', path));
    this.#rows.set(id, { link, path });
    if (isPage) return this.#line.firstChild?.replaceWith(link);

    this.#calls.append(link);
    this.#toggle.disabled = false;
    this.#toggle.textContent = counted(++this.#callCount, 'call');
    if (this.#callCount > MAX_CALLS) this.#calls.firstChild?.remove();
    for (const [key, row] of this.#rows) if (!row.link.parentNode) this.#rows.delete(key);
  }

  fill(id: string, request: ListedRequest | null): void {
    const row = this.#rows.get(id);
    if (!row) return;
    const { link, path } = row;
    if (!request) return link.replaceChildren(cell('name', path, path), cell('note', 'not kept'));

    const { method, responseStatus: status, gaps = [] } = request;
    row.request = request;
    const dismissals = mergeDismissals(readStored(DISMISSALS_NAME));
    const findings = groupByCause(request.findings ?? []).filter(
      ([{ severity, cause = '' }]) => severity !== 'info' && !isDismissedIn(dismissals, cause),
    );
    const problems = [
      ...findings.flat().map(({ title }) => title),
      ...gaps.map(({ what }) => what),
    ];
    // A profile with a gap may have no findings only because its queries were missed.
    const isUnknown = findings.length === 0 && gaps.length > 0;
    link.replaceChildren(
      cell((status ?? 0) >= 400 ? 'status failed' : 'status', String(status ?? '…')),
      cell('name', `${method} ${path}`, path),
      cell('time', formatMs(request.responseDuration)),
      cell('count', counted(request.databaseQueriesCount, 'query', 'queries')),
      cell(
        problems.length > 0 ? 'count warning' : 'count',
        isUnknown ? 'incomplete' : counted(findings.length, 'finding'),
        problems.join('\n'),
      ),
    );
    this.#toggle.className = this.#calls.querySelector('.failed, .warning') ? 'warning' : '';
  }

  #refill(): void {
    for (const [id, { request }] of this.#rows) if (request) this.fill(id, request);
  }

  #link(hash: string): HTMLAnchorElement {
    return make('a', { href: this.#panel + hash, target: 'tickwork' });
  }
}
