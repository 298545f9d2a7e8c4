/** A profile as text, for a terminal or a coding agent. */
import {
  type Attribution,
  attributeEntries,
  attributeFinding,
  attributeOrigin,
} from '../../../profile/origins/attribution.ts';
import { causesOf, type ProfileCause, statementIn } from '../../../profile/findings/causes.ts';
import { isHint } from '../../../profile/findings/kinds.ts';
import { endingOf } from '../../../profile/ending.ts';
import { withItsCauses } from '../../../profile/exceptions.ts';
import { groupBy } from '../../../profile/group-by.ts';
import { intervalOf, unionLength } from '../../../profile/timeline/intervals.ts';
import { projectionOf } from '../../../profile/timeline/round-trips.ts';
import { pageLoadPhases } from '../../../profile/http/page-timings.ts';
import type { DatabaseQuery, LogEntry, Profile, Timed } from '../../../profile/profile.ts';
import { toRedisCli } from '../../../profile/redis/cli-command.ts';
import { commandShape } from '../../../profile/redis/shape.ts';
import { inlineValues } from '../../../profile/sql/inline.ts';
import { shapeOf } from '../../../profile/sql/shape.ts';
import { describeModelCall, operationOf } from '../../../profile/http/operation.ts';
import { summarize } from '../../../profile/summary.ts';
import { isWhole } from '../../../profile/values/value-key.ts';
import { adviceOf, counted } from '../../../profile/words.ts';
import { attributed, milliseconds, place, placeBeside, section } from './format.ts';
import { statusOf, titleOf } from './summary.ts';
import { type Layout, plain } from './terminal.ts';
import { waterfall } from './waterfall.ts';

interface Attributed<Entry> {
  entry: Entry;
  origin: Attribution | undefined;
}

export function report(profile: Profile, layout: Layout, latencyMs?: number): string {
  const { httpRequests = [], log } = profile;
  return [
    ...heading(profile, layout),
    ...(latencyMs === undefined ? [] : [projectionLine(profile, latencyMs)]),
    ...findingSection(profile, layout),
    ...waterfall(profile, layout),
    ...querySection(profile, layout, { isNumbered: true }),
    ...commandSection(profile, layout),
    ...section('HTTP', httpRequests, layout, (call) => {
      const { request, response, error } = call;
      const usage = call.llm && describeModelCall(call.llm);
      const operation = [operationOf(call), usage].filter(Boolean).join(': ');
      const text = `${operation ? `[${operation}] ` : ''}${request.method} ${request.url} ${response?.status ?? ''}`;
      return entryLines(
        [{ entry: call, origin: attributeOrigin(call) }],
        () => text,
        error,
        layout,
      );
    }),
    ...section(
      'Log',
      log.toSorted((a, b) => a.time - b.time),
      layout,
      (entry) => logLines(entry, layout),
    ),
  ].join('\n');
}

export function findingSection(profile: Profile, layout: Layout): string[] {
  return section('Findings', causesOf(profile), layout, (found) =>
    findingLines(found, profile, layout),
  );
}

/** A hint has one line, and a loop a line more for each of its statements. */
function findingLines(
  finding: ProfileCause,
  profile: Profile,
  { paint, characters }: Layout,
): string[] {
  const { severity, kind, title, wastedMs } = finding;
  const took = milliseconds(wastedMs);
  const cost = wastedMs > 0 && !title.includes(took) ? ` (${took})` : '';
  const heading = `${paint(severity, plain(kind))}  ${plain(title, characters)}${cost}`;
  const [lead, ...others] = finding.members;
  const where = attributed(
    attributeFinding(others.length > 0 ? { ...finding, entries: [] } : lead, profile),
  );
  if (isHint(finding)) return [`${heading}  ${paint('dim', where)}`];
  const statements = (others.length > 0 ? finding.members : []).map(
    (member) =>
      `    ${plain(statementIn(member), characters)}  ${paint('dim', attributed(attributeFinding(member, profile)))}`,
  );
  return [
    heading,
    ...(where ? [`  ${where}`] : []),
    ...statements,
    `  ${plain(adviceOf(finding))}`,
  ];
}

/** Repeats from one line are one row. Its number is the one that `explain` takes. */
export function querySection(
  profile: Profile,
  layout: Layout,
  { isNumbered = false }: { isNumbered?: boolean } = {},
): string[] {
  const origins = attributeEntries(profile, 'databaseQueries');
  const queries = profile.databaseQueries.map((entry, index) => ({
    entry,
    index,
    origin: origins[index],
  }));
  const groups = groupBy(queries, ({ entry: { query, dialect, error }, origin }) => {
    return [origin?.file, origin?.line, origin?.package, shapeOf(query, dialect), error?.message];
  });
  return section('Queries', groups, layout, (group) => {
    const [first, ...rest] = entryLines(group, withValues, group[0].entry.error?.message, layout);
    const number = isNumbered ? `#${group[0].index}`.padEnd(`#${queries.length - 1}`.length) : '';
    const indent = ' '.repeat(number.length);
    return [(number && layout.paint('dim', number)) + first, ...rest.map((line) => indent + line)];
  });
}

function withValues(query: DatabaseQuery): string {
  const { sql, complete } = inlineValues(query);
  // A masked or a cut value says so itself.
  const isDoubtful =
    !complete && query.querySize === undefined && isWhole(query.bindings) && isWhole(query.query);
  return isDoubtful ? `/* The driver may have sent a value otherwise. */ ${sql}` : sql;
}

function commandSection(profile: Profile, layout: Layout): string[] {
  const origins = attributeEntries(profile, 'redisCommands');
  const commands = profile.redisCommands.map((entry, index) => ({ entry, origin: origins[index] }));
  const groups = groupBy(commands, ({ entry, origin }) => {
    return [origin?.file, origin?.line, origin?.package, commandShape(entry), entry.error?.message];
  });
  return section('Redis', groups, layout, (group) => {
    return entryLines(group, toRedisCli, group[0].entry.error?.message, layout);
  });
}

function heading(profile: Profile, layout: Layout): string[] {
  const { paint, characters } = layout;
  const summary = summarize(profile);
  const handler = summary.controller ? ` → ${plain(summary.controller, characters)}` : '';
  const handlerPlace = placeBeside(summary.controller ?? '', profile.handler);
  const spent = (entries: Timed[]): string => milliseconds(unionLength(entries.map(intervalOf)));
  const totals = [
    summary.queries > 0 &&
      `${counted(summary.queries, 'query', 'queries')} in ${spent(profile.databaseQueries)}`,
    summary.commands > 0 &&
      `${counted(summary.commands, 'Redis command')} in ${spent(profile.redisCommands)}`,
  ].filter(Boolean);
  const ending = endingOf(profile, milliseconds);
  const gaps = [
    ...(ending
      ? [`${ending.text} ${place({ file: ending.file ?? null, line: ending.line ?? null })}`]
      : []),
    ...Object.entries(profile.dropped ?? {}).map(([list, count]) => `${count} ${list} not kept`),
    ...(profile.gaps ?? [])
      .slice(0, layout.rows)
      .flatMap(({ what, advice }) => [what, `  ${advice}`]),
    ...(profile.faults ?? []).slice(0, layout.rows),
  ];
  return [
    [
      paint('bold', titleOf(summary, layout)) + handler + (handlerPlace && ` (${handlerPlace})`),
      statusOf(summary, layout),
      milliseconds(summary.duration),
    ].join('  '),
    paint(
      'dim',
      `${plain(summary.id)}  ${new Date(summary.time * 1000).toISOString()}${profile.cold ? '  cold' : ''}`,
    ),
    ...(totals.length > 0 ? [totals.join(', ')] : []),
    ...pageLines(profile),
    ...gaps.map((gap) => paint('warning', plain(gap, characters))),
  ];
}

function projectionLine(profile: Profile, latencyMs: number): string {
  const { roundTrips, durationMs } = projectionOf(profile, latencyMs);
  const trips = counted(roundTrips, 'round trip');
  return `At a latency of ${latencyMs} ms: about ${milliseconds(durationMs)}, with ${trips} in sequence`;
}

function pageLines(profile: Profile): string[] {
  const load = pageLoadPhases(profile);
  if (!load) return [];
  const phases = load.phases.map(({ name, ms }) => `${name} ${milliseconds(ms)}`);
  return [`The page took ${milliseconds(load.total)} to ${load.until}: ${phases.join(', ')}`];
}

function entryLines<Entry extends Timed>(
  rows: [Attributed<Entry>, ...Attributed<Entry>[]],
  textOf: (entry: Entry) => string,
  error: string | null | undefined,
  { paint, characters }: Layout,
): string[] {
  const group = rows.map(({ entry }) => entry);
  const text = textOf(rows[0].entry);
  const origin = rows[0].origin && attributed(rows[0].origin);
  const times = group.length > 1 ? `${group.length} × ` : '';
  const took = milliseconds(unionLength(group.map(intervalOf))).padStart(8);
  const indent = ' '.repeat(took.length + 2);
  const lines = [`${took}  ${times}${plain(text, characters)}`];
  if (error) lines.push(indent + paint('error', plain(error, characters)));
  if (origin) lines.push(indent + paint('dim', origin));
  // Else the row would read as one statement that ran again and again.
  if (group.some((entry) => textOf(entry) !== text)) {
    lines.push(indent + paint('dim', 'The values are those of the first.'));
  }
  return lines;
}

function logLines(entry: LogEntry, { paint, characters, rows }: Layout): string[] {
  const { level, message, context } = entry;
  const words = [typeof message === 'string' ? message : JSON.stringify(message)];
  if (context !== null && Object.keys(context).length > 0) words.push(JSON.stringify(context));
  const isQuiet = level === 'debug' || level === 'info' || level === 'notice';
  const label = paint(isQuiet ? 'dim' : level === 'warning' ? level : 'error', plain(level));
  const lines = [
    `${label}  ${plain(words.join(' '), characters)}  ${paint('dim', attributed(attributeOrigin(entry)))}`,
  ];

  const errors = entry.exception ? withItsCauses(entry.exception) : [];
  for (const [at, error] of errors.slice(0, rows).entries()) {
    const { type, fields } = error;
    const text = plain(`${at ? 'caused by ' : ''}${type}: ${error.message}`, characters);
    lines.push(`  ${text}  ${paint('dim', attributed(attributeOrigin(error)))}`);
    if (fields !== undefined) lines.push(`    ${plain(JSON.stringify(fields), characters)}`);
  }
  const more = errors.reduce(
    (sum, one) => sum + (one.omittedCauses ?? 0),
    Math.max(0, errors.length - rows),
  );
  if (more > 0) lines.push(`  ${paint('dim', `… and ${counted(more, 'more cause')}`)}`);
  return lines;
}
