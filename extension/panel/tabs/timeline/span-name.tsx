import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Profile } from '../../../../profile/profile.ts';
import { commandShape } from '../../../../profile/redis/shape.ts';
import { NamedPlace } from '../../origins/attributed.tsx';
import { LinkedProfile } from '../../origins/linked-profile.tsx';
import type { Loaded } from '../../server/fetch-profile.ts';
import { formatNumber } from '../../text/units.ts';
import { Sql } from '../database/sql.tsx';
import { CommandLine } from '../redis.tsx';
import { viewName } from '../views.tsx';
import { peakOverlap, type Span } from './spans.ts';

export function SpanName({ span, loaded }: { span: Span; loaded: Loaded }): JSX.Element {
  const { profile } = loaded;
  const repeats = span.isFold ? span.children : undefined;
  const overlap = useMemo(() => (repeats ? peakOverlap(repeats) : 1), [repeats]);
  const link = span.kind === 'http' && profile.httpRequests?.[span.index]?.profile;
  const event = span.kind === 'event' ? profile.timelineData[span.index] : undefined;
  return (
    <>
      {repeats && (
        <strong class="repeats">
          {formatNumber(repeats.length)} {span.kind === 'middleware' ? span.kind : '×'}
        </strong>
      )}
      {event?.file ? (
        <NamedPlace name={event.description} file={event.file} line={event.line} />
      ) : (
        <span class="clipped" onPointerEnter={showWhole}>
          {labelOf(span, profile)}
        </span>
      )}
      {overlap > 1 && <span class="tag info">{overlap} at once</span>}
      {event?.pending && <span class="tag">not ended</span>}
      {link && <LinkedProfile link={link} from={loaded} />}
    </>
  );
}

function labelOf(
  { kind, index, isFold, children }: Span,
  profile: Profile,
): JSX.Element | string | undefined {
  switch (kind) {
    case 'event':
      return profile.timelineData[index]?.description;
    case 'middleware':
      return children?.map((child) => labelOf(child, profile)).join(', ');
    case 'database': {
      const query = profile.databaseQueries[index];
      return query && <Sql text={query.query} dialect={query.dialect} brief />;
    }
    case 'redis': {
      const command = profile.redisCommands[index];
      return (
        command && (isFold ? <code>{commandShape(command)}</code> : <CommandLine {...command} />)
      );
    }
    case 'cache': {
      const call = profile.cacheQueries?.[index];
      return `Cache ${call?.type} ${isFold ? '' : call?.key}`;
    }
    case 'http': {
      const request = profile.httpRequests?.[index]?.request;
      return `${request?.method} ${request?.url.replace(/^https?:\/\//, '')}`;
    }
    case 'views': {
      const view = profile.viewsData[index];
      return view && `Render ${viewName(view)}`;
    }
    case 'mail':
      return `Mail: ${profile.notifications?.[index]?.subject}`;
    case 'block':
      return <span class="failed">Event loop blocked</span>;
    case 'gap':
      return (
        <em
          class="subtle"
          title="Your own code ran here, or waited for something that is not recorded"
        >
          Nothing recorded
        </em>
      );
  }
}

function showWhole({ currentTarget: name }: { currentTarget: HTMLElement }): void {
  name.title = name.scrollWidth > name.clientWidth ? name.textContent : '';
}
