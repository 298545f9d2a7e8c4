import type { JSX } from 'preact';
import type { Overview } from '../../../profile/overview/overview.ts';
import type { Subject } from '../state/overview.ts';

export interface PartProps {
  overview: Overview;
  of: Subject;
}

/** The first route, and how many more there are. */
export function RouteNames({ routes }: { routes: string[] }): JSX.Element {
  return (
    <>
      <span class="clipped" title={routes.join('\n')}>
        {routes[0]}
      </span>
      {routes.length > 1 && (
        <span class="tag" title={routes.slice(1).join('\n')}>
          +{routes.length - 1}
        </span>
      )}
    </>
  );
}
