import { type Interval, intervalOf, responseInterval, unionLength } from '../timeline/intervals.ts';
import type { Finding, TimelineEvent } from '../profile.ts';
import { clip, type Evidence, isRealShare } from './rule.ts';
import { isSlow } from './slow-query.ts';

/** How much of a block an event must cover to be named as where it happened. */
const COVERS = 0.75;
/** React's development build holds the thread for up to about this long, in any page. */
const MAX_RENDER_MS = 250;

export function eventLoopBlock({
  profile,
  queries,
  explained,
  explainedBlocks,
}: Evidence): Finding[] {
  const response = responseInterval(profile);
  const blocks = (profile.eventLoopBlocks ?? [])
    .map(intervalOf)
    .map(([start, end]): Interval => [Math.max(start, response[0]), Math.min(end, response[1])])
    .filter(([start, end]) => end > start);
  // SQLite runs on the event loop, and a slow or needless query has its own finding.
  const reported = queries
    .filter((run) => run.entry.dialect === 'sqlite')
    .filter((run) => explained.has(run) || isSlow(run.entry, profile))
    .map(({ entry }) => intervalOf(entry));
  // A block's length is known better than its start, so the calls inside it are taken off by length.
  const inCalls = Math.min(unionLength(explainedBlocks, response), unionLength(blocks));
  const blocked = unionLength([...blocks, ...reported]) - unionLength(reported) - inCalls;
  if (!isRealShare(blocked, profile)) return [];

  const longest = blocks.reduce((a, b) => (b[1] - b[0] > a[1] - a[0] ? b : a));
  const index = innermostAround(longest, profile.timelineData);
  const event = profile.timelineData[index];
  const cause = causeIn(event);
  const inDevServer = unionLength((profile.devServerBlocks ?? []).map(intervalOf), longest);
  const length = longest[1] - longest[0];
  if (!cause.file && inDevServer >= COVERS * length && length < MAX_RENDER_MS) return [];
  const where = event ? ` during ${clip(event.description)}` : '';
  return [
    {
      kind: 'event-loop-block',
      severity: 'warning',
      title: `Event loop blocked for ${Math.round(blocked)} ms${where}`,
      ...cause,
      count: blocks.length,
      wastedMs: blocked,
      entries: event ? [{ list: 'timelineData', index }] : [],
    },
  ];
}

/** Any other block may be another request's doing, so it gets no line. */
function causeIn(event: TimelineEvent | undefined): Pick<Finding, 'advice' | 'file' | 'line'> {
  if (event?.kind === 'work' && event.description.startsWith('bcryptjs.')) {
    const advice =
      'bcryptjs computes on the event loop, even when it is awaited. The package bcrypt takes the same hashes, and uses another thread.';
    return { advice, file: event.file ?? null, line: event.line ?? null };
  }
  const advice =
    "Take a CPU profile to find the synchronous work, which may be another request's, and make it asynchronous or move it to a worker thread.";
  return { advice, file: null, line: null };
}

function innermostAround(block: Interval, events: TimelineEvent[]): number {
  let found = -1;
  for (const [index, { start, duration }] of events.entries()) {
    const covered = unionLength([intervalOf({ time: start, duration })], block);
    const isInner = duration <= (events[found]?.duration ?? Infinity);
    if (isInner && covered >= COVERS * (block[1] - block[0])) found = index;
  }
  return found;
}
