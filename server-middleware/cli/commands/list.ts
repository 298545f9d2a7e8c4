import { matcherOf } from '../../../profile/filters/search.ts';
import type { Summary } from '../../../profile/summary.ts';
import { RecentlyUsed } from '../../storage/recently-used.ts';
import { type Command, countIn } from '../command.ts';
import { findSummaries, noMatchText, openSource, SOURCE_OPTIONS } from '../sources/index.ts';
import type { Source } from '../sources/source.ts';
import { summaryLines } from '../text/summary.ts';
import { terminalLayout, toJson } from '../text/terminal.ts';

export const command: Command = {
  usage: 'list [filter]',
  about: `Lists profiles, newest first. A filter is plain text, or terms such as
status:5xx method:post 'time:>100' 'queries:>10' has:findings. A leading - excludes.
log: sql: redis: http: error: and any: look for text inside profiles, values included.`,
  options: {
    limit: { value: 'n', help: 'How many. Default 20' },
    follow: { help: 'Print oldest first, and go on as profiles arrive' },
    json: { help: 'Print a JSON array; with --follow, one object a line' },
    ...SOURCE_OPTIONS,
  },
  async run(words, options) {
    const limit = countIn(options, 'limit', 20);
    const filter = words.join(' ');
    const source = await openSource(options);
    const layout = terminalLayout();
    const print = (summary: Summary): void =>
      console.log(options.has('json') ? toJson(summary) : summaryLines(summary, layout).join('\n'));
    if (options.has('follow')) return follow(source, filter, limit, print);

    const summaries = await findSummaries(source, filter, limit);
    if (options.has('json')) console.log(toJson(summaries));
    else if (summaries.length > 0) summaries.forEach(print);
    else console.error(noMatchText(source, filter));
  },
};

async function follow(
  source: Source,
  filter: string,
  limit: number,
  print: (summary: Summary) => void,
): Promise<never> {
  const match = matcherOf(source, filter);
  // Work after the response saves a profile again.
  const printed = new RecentlyUsed<string, true>(10_000);
  const printOnce = (summary: Summary | undefined): void => {
    if (!summary || summary.pending || printed.get(summary.id)) return;
    printed.set(summary.id, true);
    print(summary);
  };

  const [newest] = await source.page(1);
  (await findSummaries(source, filter, limit)).toReversed().forEach(printOnce);
  let inOrder = Promise.resolve();
  return source.follow(newest?.id, (summary) => {
    inOrder = inOrder.then(async () => printOnce(await match(summary)));
  });
}
