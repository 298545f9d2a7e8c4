import { isHint } from '../../../profile/findings/kinds.ts';
import { brief } from '../../../profile/findings/rule.ts';
import { type Cause, unprovenText } from '../../../profile/overview/causes.ts';
import { labelOf } from '../../../profile/overview/digest.ts';
import type {
  Overview,
  RouteFigures,
  StatementFigures,
} from '../../../profile/overview/overview.ts';
import { adviceOf, counted } from '../../../profile/words.ts';
import { milliseconds, place, section, some } from './format.ts';
import { type Layout, plain } from './terminal.ts';

/** Hints and silenced causes are only counted, unless they were asked for. */
export interface Folded {
  isShown: boolean;
  /** Such as `--all`. */
  option: string;
}

const BARS = '▁▂▃▄▅▆▇█';
const PLOT_WIDTH = 16;

export function overviewText(overview: Overview, layout: Layout, folded: Folded): string {
  const { profiles, isCut, incomplete, findings, routes, queries } = overview;
  const open = findings.filter((cause) => !cause.fixed && !isHint(cause));
  const fixed = findings.filter((cause) => cause.fixed && !isHint(cause));
  const gaps = `${incomplete} of them have gaps: they did work that was not recorded.`;
  const projected = routes[0]?.projection ? '  projected  trips' : '';
  const routeHeading = `Routes   count    median${projected}       p95  queries  errors  over time`;
  return [
    isCut
      ? `The newest ${counted(profiles, 'profile')}. Older ones are left out.`
      : `${counted(profiles, 'profile')}.`,
    ...(incomplete > 0 ? [layout.paint('warning', gaps)] : []),
    ...(open.length === 0 ? ['', 'There are no open findings.'] : []),
    ...section('Findings', open, layout, (cause) => causeLines(cause, layout)),
    ...foldedLines(overview, layout, folded),
    ...section('Fixed', fixed, layout, (cause) => causeLines(cause, layout).slice(0, 2)),
    ...section(routeHeading, routes, layout, (route) => [routeLine(route, layout)]),
    ...section('Queries', queries, layout, (statement) => statementLines(statement, layout)),
  ].join('\n');
}

function foldedLines(overview: Overview, layout: Layout, { isShown, option }: Folded): string[] {
  const hints = overview.findings.filter((cause) => isHint(cause) && !cause.fixed);
  // An older server's overview has none.
  const { silenced = [] } = overview;
  if (isShown) {
    return [
      ...section('Hints', hints, layout, (cause) => causeLines(cause, layout)),
      ...section('Silenced', silenced, layout, (cause) => [
        ...causeLines(cause, layout).slice(0, 2),
        `  Reason: ${plain(cause.reason || 'none is given')}`,
      ]),
    ];
  }
  const parts = [
    hints.length > 0 && `${counted(hints.length, 'hint')} about caching`,
    silenced.length > 0 && counted(silenced.length, 'silenced finding'),
  ].filter(Boolean);
  return parts.length > 0
    ? ['', layout.paint('dim', `Listed with ${option}: ${parts.join(', ')}.`)]
    : [];
}

export function causeLines(cause: Cause, { paint, characters }: Layout): string[] {
  const { kind, severity, title, wastedMs, profiles, routes, worst } = cause;
  const { statements = [], unproven = [] } = cause;
  const cost = wastedMs > 0 ? `${milliseconds(wastedMs)} in ` : 'in ';
  const reach = `${cost}${counted(profiles, 'profile')} of ${some(routes)}`;
  return [
    `${paint(cause.fixed ? 'good' : severity, plain(kind))}  ${plain(title, characters)}`,
    `  ${[place(cause), reach].filter(Boolean).join('  ')}`,
    ...statements.map((one) => `    ${plain(one.title, characters)}  ${paint('dim', place(one))}`),
    `  ${plain(adviceOf(cause))}`,
    ...(cause.suggestedIndex ? [`  ${plain(cause.suggestedIndex)}`] : []),
    ...unproven
      .slice(0, 1)
      .map(({ replay }) => `  ${plain(unprovenText(unproven))} Replay ${plain(replay)}`),
    `  ${paint('dim', `Worst: ${plain(worst)}`)}`,
  ];
}

function routeLine(route: RouteFigures, { characters }: Layout): string {
  return [
    String(route.count).padStart(12),
    milliseconds(route.medianMs).padStart(8),
    ...(route.projection
      ? [
          milliseconds(route.projection.durationMs).padStart(9),
          String(route.projection.roundTrips).padStart(5),
        ]
      : []),
    milliseconds(route.p95Ms).padStart(8),
    route.queriesPerRequest.toFixed(1).padStart(7),
    String(route.errors).padStart(6),
    plot(route.durations.slice(-PLOT_WIDTH)).padEnd(PLOT_WIDTH),
    plain(labelOf(route), characters) + (route.cold ? '  (cold)' : ''),
  ].join('  ');
}

function statementLines(statement: StatementFigures, { paint }: Layout): string[] {
  const { shape, calls, totalMs, lines, routes } = statement;
  const figures = `${milliseconds(totalMs).padStart(8)}  ${`${calls} ×`.padStart(8)}  `;
  const where = [some(lines.map(place)), some(routes)].filter(Boolean).join('  ');
  return [figures + plain(brief(shape)), ' '.repeat(figures.length) + paint('dim', where)];
}

function plot(durations: number[]): string {
  const longest = Math.max(...durations) || 1;
  return durations.map((ms) => BARS[Math.round((ms / longest) * (BARS.length - 1))]).join('');
}
