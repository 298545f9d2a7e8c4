import { type Command, JSON_OPTION } from '../command.ts';
import { openSource, SOURCE_OPTIONS } from '../sources/index.ts';
import { toJson } from '../text/terminal.ts';

export const command: Command = {
  usage: 'clear',
  about: 'Deletes every profile in the store.',
  words: 0,
  options: { ...JSON_OPTION, ...SOURCE_OPTIONS },
  async run(_words, options) {
    const source = openSource(options);
    await source.clear();
    console.log(options.has('json') ? toJson({ cleared: source.name }) : `Cleared ${source.name}.`);
  },
};
