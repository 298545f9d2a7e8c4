import { type Command, JSON_OPTION } from '../command.ts';
import { findProfile, openSource, SOURCE_OPTIONS } from '../sources/index.ts';
import { report } from '../text/report.ts';
import { terminalLayout, toJson } from '../text/terminal.ts';

export const command: Command = {
  usage: 'show <id|latest>',
  about: 'Shows a profile: its findings, timeline, queries, Redis commands, HTTP calls and log.',
  words: 1,
  options: { ...JSON_OPTION, ...SOURCE_OPTIONS },
  async run([name = ''], options) {
    const profile = await findProfile(await openSource(options), name);
    console.log(options.has('json') ? toJson(profile) : report(profile, terminalLayout()));
  },
};
