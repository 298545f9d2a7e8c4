/** A check's result in words. Each report has its own way to quote what was captured. */
import { groupBy } from '../../../profile/group-by.ts';
import { counted } from '../../../profile/words.ts';
import type { Change, Result } from './result.ts';

export type Quote = (captured: string) => string;

export interface Report {
  headline: string;
  sections: { title: string; items: { text: string; details: string[] }[] }[];
  closing: string[];
}

const UPDATE = 'run "tickwork check --update" and commit the baseline.';

export function reportOf(result: Result, quote: Quote): Report {
  const { passed, problem, written, regressions, improvements, unsteady, summary } = result;
  if (problem) return { headline: `Check failed. ${quote(problem)}`, sections: [], closing: [] };

  const isCount = ({ total }: Change): boolean => total !== undefined;
  const findingItem = (change: Change): Report['sections'][0]['items'][0] => ({
    text: `${change.kind}  ${quote(change.statement)}  ${placesOf(change, quote)}`,
    details: change.advice
      ? [`${unitOf(change, quote)}: ${change.before} → ${change.after}`, change.advice]
      : [],
  });
  const countItems = (changes: Change[]): Report['sections'][0]['items'] =>
    groupBy(changes.filter(isCount), (one) => [one.test ?? one.route, one.kind]).map((group) => ({
      text: totalOf(group[0], quote),
      details: group.map((one) => `${statementOf(one, quote)}  ${placesOf(one, quote)}`),
    }));
  const sections = [
    { title: 'New findings', items: regressions.filter((one) => !isCount(one)).map(findingItem) },
    { title: 'More than the baseline', items: countItems(regressions) },
    {
      title: 'Findings that have gone',
      items: improvements.filter((one) => !isCount(one)).map(findingItem),
    },
    { title: 'Improved', items: countItems(improvements) },
    {
      title: 'Left out, since their counts differ from run to run',
      items: unsteady.map((one) => ({
        text: unitOf(one, quote),
        details: [`${one.counts.join(', ')} × ${quote(one.statement)}`],
      })),
    },
  ].filter(({ items }) => items.length > 0);

  const ran = `${counted(summary.tests, 'test')} and ${counted(summary.routes, 'route')} ran`;
  if (written) {
    const removed =
      summary.notRun > 0 ? ` Removed from it: ${summary.notRun} that did not run.` : '';
    return { headline: `Wrote ${quote(written)}: ${ran}.${removed}`, sections, closing: [] };
  }
  const scope = [
    ran,
    summary.added > 0 && `${summary.added} of them new`,
    summary.notRun > 0 && `${summary.notRun} of the baseline did not run`,
  ];
  const isStale = improvements.length > 0 || summary.added > 0;
  const advice = isStale ? [`To hold the suite to this, ${UPDATE}`] : [];
  return {
    headline: `Check ${passed ? 'passed' : 'failed'}: ${scope.filter(Boolean).join(', ')}.`,
    sections,
    closing: passed ? advice : [`If that is intended, ${UPDATE}`],
  };
}

export function totalOf(change: Change, quote: Quote): string {
  return `${unitOf(change, quote)}: ${change.total?.before} → ${change.total?.after} ${change.kind}`;
}

export function statementOf(
  { before, after, statement, test, route }: Change,
  quote: Quote,
): string {
  return `${before} → ${after}  ${quote(statement)}${test && route ? `  in ${quote(route)}` : ''}`;
}

export function unitOf({ test, route }: Pick<Change, 'test' | 'route'>, quote: Quote): string {
  return test === undefined ? `route ${quote(route ?? '')}` : `test ${quote(test)}`;
}

function placesOf({ file, line, otherPlaces = [] }: Change, quote: Quote): string {
  const places = file ? [{ file, line }, ...otherPlaces] : [];
  return places.map((one) => quote(one.line ? `${one.file}:${one.line}` : one.file)).join(', ');
}
