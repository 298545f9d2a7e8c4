import { atLatency } from '../../../profile/overview/latency.ts';
import { DEFAULT_OVERVIEW_LIMIT } from '../../../profile/overview/overview.ts';
import { type Command, countIn, JSON_OPTION } from '../command.ts';
import { LATENCY_OPTION, latencyIn } from '../latency.ts';
import { findOverview, openSource, SOURCE_OPTIONS } from '../sources/index.ts';
import { overviewText } from '../text/overview.ts';
import { terminalLayout, toJson } from '../text/terminal.ts';

const LAYOUT = { rows: 20, characters: 160 };

export const command: Command = {
  usage: 'overview [filter]',
  about: `Sums up the stored profiles: each finding once, the routes and the statements, the costliest
first. The filter is that of "tickwork list".`,
  options: {
    limit: {
      value: 'n',
      help: `How many of the newest profiles. Default ${DEFAULT_OVERVIEW_LIMIT}`,
    },
    all: { help: 'List the hints and the silenced findings too' },
    ...LATENCY_OPTION,
    ...JSON_OPTION,
    ...SOURCE_OPTIONS,
  },
  async run(words, options) {
    const source = await openSource(options);
    const filter = words.join(' ');
    const limit = countIn(options, 'limit', DEFAULT_OVERVIEW_LIMIT);
    const latency = latencyIn(options);
    const found = await findOverview(source, filter, limit);
    const overview = latency === undefined ? found : atLatency(found, latency);
    if (options.has('json')) console.log(toJson(overview));
    else if (overview.profiles > 0)
      console.log(
        overviewText(
          overview,
          { ...terminalLayout(), ...LAYOUT },
          { isShown: options.has('all'), option: '--all' },
        ),
      );
    else console.error(`There are no ${filter ? 'matching ' : ''}profiles in ${source.name}.`);
  },
};
