import { deleteCredentials } from '../../storage/credentials-file.ts';
import { type Command, JSON_OPTION } from '../command.ts';
import { foldersOf } from '../replay/credentials.ts';
import { openSource, SOURCE_OPTIONS } from '../sources/index.ts';
import { toJson } from '../text/terminal.ts';

export const command: Command = {
  usage: 'clear',
  about: 'Deletes every profile in the store, and the credentials that were kept for replays.',
  words: 0,
  options: { ...JSON_OPTION, ...SOURCE_OPTIONS },
  async run(_words, options) {
    const source = await openSource(options);
    await source.clear();
    if (!options.has('url')) (await foldersOf(options)).forEach(deleteCredentials);
    console.log(options.has('json') ? toJson({ cleared: source.name }) : `Cleared ${source.name}.`);
  },
};
