import { compareProfiles } from '../../../profile/compare.ts';
import { type Command, JSON_OPTION } from '../command.ts';
import { findProfile, openSource, SOURCE_OPTIONS } from '../sources/index.ts';
import { comparison } from '../text/comparison.ts';
import { terminalLayout, toJson } from '../text/terminal.ts';

export const command: Command = {
  usage: 'diff <id|latest> <id|latest>',
  about: 'Compares two profiles: time, and the queries and commands added, removed or changed.',
  words: 2,
  options: { ...JSON_OPTION, ...SOURCE_OPTIONS },
  async run([first = '', second = ''], options) {
    const source = openSource(options);
    const before = await findProfile(source, first);
    const after = await findProfile(source, second);
    console.log(
      options.has('json')
        ? toJson(compareProfiles(before, after))
        : comparison(before, after, terminalLayout()),
    );
  },
};
