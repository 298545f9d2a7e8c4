import { type Command, JSON_OPTION } from '../command.ts';
import { compareStored } from '../compare.ts';
import { openSource, SOURCE_OPTIONS } from '../sources/index.ts';
import { comparisonText } from '../text/comparison.ts';
import { terminalLayout, toJson } from '../text/terminal.ts';

export const command: Command = {
  usage: 'diff <id|latest> <id|latest>',
  about:
    'Says whether the second profile was better, and which queries, commands and findings differ.',
  words: 2,
  options: { ...JSON_OPTION, ...SOURCE_OPTIONS },
  async run([first = '', second = ''], options) {
    const compared = await compareStored(await openSource(options), first, second);
    console.log(
      options.has('json')
        ? toJson(compared.comparison)
        : comparisonText(compared, terminalLayout()),
    );
  },
};
