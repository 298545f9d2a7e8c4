import type { Route } from '../../../profile/profile.ts';
import type { Recording } from '../../recording/recording.ts';
import type { Label } from '../steps/labels.ts';

const MAX_ROUTES = 10_000;

/** An app's routes. Labelling them all is slow, so that is done once, at the first save. */
export class RouteTable {
  readonly #readRows: () => Route[];
  readonly #isCurrent: () => boolean;
  #json: string | undefined;
  #dropped = 0;

  /** `isCurrent` says whether the rows that were read last are still all that the app has. */
  constructor(readRows: () => Route[], isCurrent = (): boolean => true) {
    this.#readRows = readRows;
    this.#isCurrent = isCurrent;
  }

  addTo(recording: Recording): void {
    recording.defer(this.#write.bind(this, recording));
  }

  #write(recording: Recording): void {
    if (this.#json === undefined || !this.#isCurrent()) {
      const rows = this.#readRows();
      this.#json = JSON.stringify(rows.slice(0, MAX_ROUTES));
      this.#dropped = rows.length - MAX_ROUTES;
    }
    recording.contents.routes = this.#json;
    if (this.#dropped > 0) (recording.profile.dropped ??= {})['routes'] = this.#dropped;
  }
}

/** The last of the steps is the route's handler. */
export function routeRow(method: string, uri: string, steps: Label[], name?: string | null): Route {
  const handler = steps.at(-1);
  return {
    method,
    uri,
    action: handler?.name ?? 'anonymous',
    name: name ?? null,
    middleware: steps.slice(0, -1).map((step) => step.name),
    ...handler?.place,
  };
}
