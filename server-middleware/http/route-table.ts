import type { Route } from '../../profile/profile.ts';
import type { Recording } from '../recording/recording.ts';
import type { Label } from './step-labels.ts';

const MAX_ROUTES = 2000;

/** An app's routes. Labelling them all is slow, so that is done once, at the first save. */
export class RouteTable {
  readonly #readRows: () => Route[];
  #json: string | undefined;

  constructor(readRows: () => Route[]) {
    this.#readRows = readRows;
  }

  addTo(recording: Recording): void {
    if (this.#json) recording.contents.routes = this.#json;
    else recording.defer(() => (recording.contents.routes = this.#json ??= this.#read()));
  }

  #read(): string {
    return JSON.stringify(this.#readRows().slice(0, MAX_ROUTES));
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
