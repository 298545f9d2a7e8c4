/** A profile as text, for a terminal or a coding agent. */
import { groupBy } from '../../../profile/group-by.ts';
import { intervalOf, unionLength } from '../../../profile/intervals.ts';
import type { Finding, LogEntry, Origin, Profile, Timed } from '../../../profile/profile.ts';
import { toRedisCli } from '../../../profile/redis/cli-command.ts';
import { commandShape } from '../../../profile/redis/shape.ts';
import { inlineValues } from '../../../profile/sql/inline.ts';
import { shapeOf } from '../../../profile/sql/shape.ts';
import { summarize } from '../../../profile/summary.ts';
import { counted, milliseconds, place, section } from './format.ts';
import { statusOf, titleOf } from './summary.ts';
import { type Layout, plain } from './terminal.ts';
import { waterfall } from './waterfall.ts';

const MAX_CAUSES = 5;

export function report(profile: Profile, layout: Layout): string {
  const { findings = [], httpRequests = [], log } = profile;
  return [
    ...heading(profile, layout),
    ...section('Findings', findings, layout, (finding) => findingLines(finding, layout)),
    ...waterfall(profile, layout),
    ...querySection(profile, layout),
    ...commandSection(profile, layout),
    ...section('HTTP', httpRequests, layout, (call) => {
      const { request, response, error } = call;
      const text = `${request.method} ${request.url} ${response?.status ?? ''}`;
      return entryLines([call], () => text, error, layout);
    }),
    ...section('Log', log, layout, (entry) => logLines(entry, layout)),
  ].join('\n');
}

export function findingLines(finding: Finding, { paint, characters }: Layout): string[] {
  const { severity, kind, title, advice, wastedMs } = finding;
  const took = milliseconds(wastedMs);
  const cost = wastedMs > 0 && !title.includes(took) ? ` (${took})` : '';
  const details = [place(finding), advice].filter(Boolean);
  return [
    `${paint(severity, kind)}  ${plain(title, characters)}${cost}`,
    ...details.map((detail) => `  ${plain(detail)}`),
  ];
}

/** Repeats from one line are one row. */
export function querySection({ databaseQueries }: Profile, layout: Layout): string[] {
  const groups = groupBy(databaseQueries, ({ file, line, query, dialect, error }) => {
    return [file, line, shapeOf(query, dialect), error?.message];
  });
  return section('Queries', groups, layout, (group) => {
    return entryLines(group, (query) => inlineValues(query).sql, group[0].error?.message, layout);
  });
}

function commandSection({ redisCommands }: Profile, layout: Layout): string[] {
  const groups = groupBy(redisCommands, (entry) => {
    return [entry.file, entry.line, commandShape(entry), entry.error?.message];
  });
  return section('Redis', groups, layout, (group) => {
    return entryLines(group, toRedisCli, group[0].error?.message, layout);
  });
}

function heading(profile: Profile, layout: Layout): string[] {
  const { paint, characters } = layout;
  const summary = summarize(profile);
  const handler = summary.controller ? ` → ${plain(summary.controller, characters)}` : '';
  const spent = (entries: Timed[]): string => milliseconds(unionLength(entries.map(intervalOf)));
  const totals = [
    `${counted(summary.queries, 'query', 'queries')} in ${spent(profile.databaseQueries)}`,
    `${counted(summary.commands, 'Redis command')} in ${spent(profile.redisCommands)}`,
  ];
  const gaps = [
    ...(profile.processEnded ? ['The process ended before this finished'] : []),
    ...Object.entries(profile.dropped ?? {}).map(([list, count]) => `${count} ${list} not kept`),
    ...(profile.faults ?? []).slice(0, layout.rows),
  ];
  return [
    [
      paint('bold', titleOf(summary, layout)) + handler,
      statusOf(summary, layout),
      milliseconds(summary.duration),
    ].join('  '),
    paint('dim', `${plain(summary.id)}  ${new Date(summary.time * 1000).toISOString()}`),
    totals.join(', '),
    ...gaps.map((gap) => paint('warning', plain(gap, characters))),
  ];
}

function entryLines<Entry extends Origin & Timed>(
  group: [Entry, ...Entry[]],
  textOf: (entry: Entry) => string,
  error: string | null | undefined,
  { paint, characters }: Layout,
): string[] {
  const text = textOf(group[0]);
  const times = group.length > 1 ? `${group.length} × ` : '';
  const took = milliseconds(unionLength(group.map(intervalOf))).padStart(8);
  const indent = ' '.repeat(took.length + 2);
  const lines = [`${took}  ${times}${plain(text, characters)}`];
  if (error) lines.push(indent + paint('error', plain(error, characters)));
  if (group[0].file) lines.push(indent + paint('dim', place(group[0])));
  // Else the row would read as one statement that ran again and again.
  if (group.some((entry) => textOf(entry) !== text)) {
    lines.push(indent + paint('dim', 'The values are those of the first.'));
  }
  return lines;
}

function logLines(entry: LogEntry, { paint, characters }: Layout): string[] {
  const { level, message, context } = entry;
  const words = [typeof message === 'string' ? message : JSON.stringify(message)];
  if (context !== null && Object.keys(context).length > 0) words.push(JSON.stringify(context));
  const isQuiet = level === 'debug' || level === 'info' || level === 'notice';
  const label = paint(isQuiet ? 'dim' : level === 'warning' ? level : 'error', plain(level));
  const lines = [`${label}  ${plain(words.join(' '), characters)}  ${paint('dim', place(entry))}`];

  let thrown = entry.exception;
  for (let depth = 0; thrown && depth < MAX_CAUSES; depth++, thrown = thrown.previous) {
    const text = plain(`${depth ? 'caused by ' : ''}${thrown.type}: ${thrown.message}`, characters);
    lines.push(`  ${text}  ${paint('dim', place(thrown))}`);
  }
  return lines;
}
