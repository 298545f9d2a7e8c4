/** A check's result for GitHub Actions: annotations on the lines, and a summary in Markdown. */
import { join } from 'node:path';
import { groupBy } from '../../../profile/group-by.ts';
import { plain } from '../text/terminal.ts';
import { pathFrom } from './record.ts';
import { reportOf, statementOf, totalOf, unitOf } from './report.ts';
import type { Change, Result } from './result.ts';

/** GitHub takes a summary of up to 1 MB. */
const MAX_ITEMS = 100;
const MAX_CHARACTERS = 500;

/** The runner obeys `##[command]` anywhere in a line. */
export function logText(captured: string): string {
  return plain(captured, MAX_CHARACTERS).replaceAll('##[', '## [');
}

/** One for each line and statement, however many tests reach it. `workspace` is the repository's root. */
export function annotationsOf(
  { problem, regressions }: Result,
  root: string,
  workspace: string,
): string[] {
  if (problem) return [`::error title=tickwork check::${escaped(logText(problem))}`];
  const atLines = regressions.flatMap((change) => [
    change,
    ...(change.otherPlaces ?? []).map((place) => ({ ...change, ...place })),
  ]);
  return groupBy(atLines, ({ file, line, statement }) => [file, line, statement]).map(
    ([change]) => {
      const { file, line, kind, total } = change;
      const properties = {
        ...(file && { file: pathFrom(workspace, join(root, file)), line }),
        title: total ? `More ${kind} than the baseline` : `New ${kind}`,
      };
      const pairs = Object.entries(properties).map(
        ([name, value]) => `${name}=${escaped(String(value)).replace(/[:,]/g, encodeURIComponent)}`,
      );
      return `::error ${pairs.join(',')}::${escaped(messageOf(change))}`;
    },
  );
}

export function markdownOf(result: Result): string {
  const { headline, sections, closing } = reportOf(result, code);
  const lists = sections.map(({ title, items }) => {
    const lines = items
      .slice(0, MAX_ITEMS)
      .flatMap(({ text, details }) => [
        `- ${text}`,
        ...details.slice(0, 10).map((detail) => `  - ${detail}`),
      ]);
    if (items.length > MAX_ITEMS) lines.push(`- … and ${items.length - MAX_ITEMS} more`);
    return `### ${title}\n\n${lines.map((line) => line.trimEnd()).join('\n')}`;
  });
  return `${['## Tickwork', headline, ...lists, ...closing].join('\n\n')}\n\n`;
}

function messageOf(change: Change): string {
  const heading = change.total ? totalOf(change, logText) : unitOf(change, logText);
  return [heading, statementOf(change, logText), change.advice].filter(Boolean).join('\n');
}

function escaped(text: string): string {
  return text.replace(/[%\r\n]/g, encodeURIComponent);
}

/** Nothing inside a code span is markup, and no shorter run of backticks ends it. */
function code(captured: string): string {
  const text = plain(captured, MAX_CHARACTERS);
  const longest = Math.max(0, ...(text.match(/`+/g) ?? []).map(({ length }) => length));
  const [fence, space] = ['`'.repeat(longest + 1), longest > 0 || !text ? ' ' : ''];
  return fence + space + text + space + fence;
}
