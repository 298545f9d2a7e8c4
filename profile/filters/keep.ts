/** The `keep` option: filters with `|` between them, of which a stored profile matches one. */
import { finishedFilterProblem, hasTerm, needsFindings, parseFilter } from './filter.ts';
import type { Summary } from '../summary.ts';

export function parseKeep(text: string): (summary: Summary) => boolean {
  const tests = filtersOf(text).map(parseFilter);
  return (summary) => tests.some((test) => test(summary));
}

/** Says why it cannot be used, if it cannot. */
export function keepProblem(text: string): string | undefined {
  return filtersOf(text).map(problemOf).find(Boolean);
}

/** A `|` between quotes is text. */
function filtersOf(text: string): string[] {
  return text.split(/\|(?=(?:[^"]*"[^"]*")*[^"]*$)/);
}

function problemOf(filter: string): string | undefined {
  if (needsFindings(filter)) {
    return 'has:findings is not known when a profile is saved, since findings are worked out when it is read. Try queries:>10 or time:>300.';
  }
  if (hasTerm(filter, 'is', 'pending')) {
    return 'is:pending never holds, since a profile is judged when it has ended.';
  }
  return finishedFilterProblem(filter);
}
