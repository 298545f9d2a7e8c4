import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Profile } from '../../../../profile/profile.ts';
import { peakOverlap } from '../../../../profile/timeline/folded.ts';
import { nameOf, type Span } from '../../../../profile/timeline/spans.ts';
import { NamedPlace } from '../../origins/attributed.tsx';
import { LinkedProfile } from '../../origins/linked-profile.tsx';
import type { Loaded } from '../../server/fetch-profile.ts';
import { formatNumber } from '../../text/units.ts';
import { Sql } from '../database/sql.tsx';
import { CommandLine } from '../redis.tsx';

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

function labelOf(span: Span, profile: Profile): JSX.Element | string | undefined {
  const { kind, index, isFold } = span;
  const query = kind === 'database' && profile.databaseQueries[index];
  if (query) return <Sql text={query.query} dialect={query.dialect} brief />;
  const command = kind === 'redis' && !isFold && profile.redisCommands[index];
  if (command) return <CommandLine {...command} />;

  const name = nameOf(span, profile);
  switch (kind) {
    case 'redis':
      return <code>{name}</code>;
    case 'cache':
      return isFold ? name : `${name} ${profile.cacheQueries?.[index]?.key}`;
    case 'block':
      return <span class="failed">{name}</span>;
    case 'gap':
      return (
        <em
          class="subtle"
          title="Your own code ran here, or waited for something that is not recorded"
        >
          {name}
        </em>
      );
    default:
      return name;
  }
}

function showWhole({ currentTarget: name }: { currentTarget: HTMLElement }): void {
  name.title = name.scrollWidth > name.clientWidth ? name.textContent : '';
}
