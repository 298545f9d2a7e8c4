/**
 * Arranges everything in a profile that took time as a tree, for the panel and the command alike.
 * Times count from its start, in ms.
 */
import type { Profile, Timed } from '../profile.ts';
import { commandShape } from '../redis/shape.ts';
import { shapeOf } from '../sql/shape.ts';
import { queryKeys } from './repeats.ts';

export type SpanKind =
  | 'event'
  | 'database'
  | 'redis'
  | 'cache'
  | 'http'
  | 'views'
  | 'mail'
  | 'block'
  | 'middleware'
  | 'gap';

export interface Span {
  /** A kind that names a tab leads to the entry at `index` there. */
  kind: SpanKind;
  index: number;
  start: number;
  end: number;
  /** Siblings that share it are repeats. */
  repeatKey?: string;
  children?: Span[];
  /** Its children are the repeats that it stands for. */
  isFold?: boolean;
  /** The time that it covers. A fold's leaves out the gaps between its repeats. */
  duration: number;
}

/** Deeper spans are drawn at this depth, where their names still have room. */
const MAX_DEPTH = 16;

/** `end` is that of the last span, which may be after the response. */
export function treeOf(profile: Profile): { root: Span; end: number } {
  const duration = profile.responseDuration;
  const root: Span = { kind: 'event', index: -1, start: 0, end: duration, duration };
  let end = root.end;
  const homes: { span: Span; depth: number }[] = [];

  const place = (kind: SpanKind, index: number, entry: Timed, repeatKey?: string): Span => {
    // Clockwork leaves out the time of some entries.
    const start = Math.max(0, (entry.time - profile.time) * 1000);
    const took = Math.max(0, entry.duration);
    const span = { kind, index, start, end: start + took, duration: took, repeatKey };
    end = Math.max(end, span.end);
    // Only an earlier event can be a parent, so no file can make a cycle.
    ((homes[entry.parent ?? -1]?.span ?? root).children ??= []).push(span);
    return span;
  };

  profile.timelineData.forEach((event, index) => {
    const key =
      event.kind === 'middleware'
        ? undefined
        : `event ${event.description} ${event.file}:${event.line}`;
    const span = place('event', index, { ...event, time: event.start }, key);
    const above = homes[event.parent ?? -1];
    const depth = (above?.depth ?? 0) + 1;
    homes.push(above && depth > MAX_DEPTH ? above : { span, depth });
  });
  const keyOfQuery = queryKeys();
  profile.databaseQueries.forEach((query, index) =>
    place('database', index, query, keyOfQuery(query)),
  );
  profile.redisCommands.forEach((command, index) => {
    const key = command.error ? undefined : `redis ${command.line} ${commandShape(command)}`;
    place('redis', index, command, key);
  });
  // Tickwork's cache entries are mostly Redis commands, which have their bars already.
  if (!profile.tickwork) {
    profile.cacheQueries?.forEach((call, index) =>
      place('cache', index, call, `cache ${call.type}`),
    );
  }
  profile.httpRequests?.forEach((call, index) => place('http', index, call));
  profile.notifications?.forEach((message, index) => place('mail', index, message));
  profile.viewsData.forEach((view, index) =>
    place('views', index, { ...view, time: view.start }, `view ${view.data.name}`),
  );
  profile.eventLoopBlocks?.forEach((block, index) => place('block', index, block, 'block'));
  return { root, end };
}

/** A span's name as plain text, which is equal for its repeats. */
export function nameOf({ kind, index, children = [] }: Span, profile: Profile): string {
  switch (kind) {
    case 'event':
      return profile.timelineData[index]?.description ?? '';
    case 'middleware':
      return children.map((child) => nameOf(child, profile)).join(', ');
    case 'database': {
      const query = profile.databaseQueries[index];
      return query ? shapeOf(query.query, query.dialect) : '';
    }
    case 'redis': {
      const command = profile.redisCommands[index];
      return command ? commandShape(command) : '';
    }
    case 'cache':
      return `Cache ${profile.cacheQueries?.[index]?.type}`;
    case 'http': {
      const { request, operation, llm } = profile.httpRequests?.[index] ?? {};
      return `${operation ?? llm?.model ?? request?.method} ${request?.url.replace(/^https?:\/\//, '')}`;
    }
    case 'views': {
      const view = profile.viewsData[index];
      return `Render ${view?.data.name || view?.description}`;
    }
    case 'mail':
      return `Mail: ${profile.notifications?.[index]?.subject}`;
    case 'block':
      return 'Event loop blocked';
    case 'gap':
      return 'Nothing recorded';
  }
}
