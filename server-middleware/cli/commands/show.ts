import { projectionOf } from '../../../profile/timeline/round-trips.ts';
import { type Command, JSON_OPTION } from '../command.ts';
import { LATENCY_OPTION, latencyIn } from '../latency.ts';
import { findProfile, openSource, SOURCE_OPTIONS } from '../sources/index.ts';
import { report } from '../text/report.ts';
import { terminalLayout, toJson } from '../text/terminal.ts';

export const command: Command = {
  usage: 'show <id|latest>',
  about: 'Shows a profile: its findings, timeline, queries, Redis commands, HTTP calls and log.',
  words: 1,
  options: { ...LATENCY_OPTION, ...JSON_OPTION, ...SOURCE_OPTIONS },
  async run([name = ''], options) {
    const latency = latencyIn(options);
    const profile = await findProfile(await openSource(options), name);
    const projection = latency === undefined ? undefined : projectionOf(profile, latency);
    console.log(
      options.has('json')
        ? toJson({ ...profile, projection })
        : report(profile, terminalLayout(), latency),
    );
  },
};
