import { HEADER_NAME } from '../../../profile/http/stored-request.ts';
import { type Command, countIn, JSON_OPTION, UsageError } from '../command.ts';
import { keptHeadersIn } from '../replay/credentials.ts';
import { replayProfile } from '../replay/index.ts';
import { openSource, SOURCE_OPTIONS } from '../sources/index.ts';
import { replayText } from '../text/comparison.ts';
import { terminalLayout, toJson } from '../text/terminal.ts';

export const command: Command = {
  usage: 'replay <id|latest>',
  about: `Sends a stored request again, waits for its profile, and says whether it was better. The request goes to
the address that the server listened on, or to --url. What was masked or cut must be given anew.`,
  words: 1,
  options: {
    times: { value: 'n', help: 'Send it n times, and compare medians. A time counts from 3' },
    header: {
      value: 'h',
      repeats: true,
      help: "Set a header: 'name: value'. 'name:' leaves it out",
    },
    data: { value: 'body', help: 'Send this body' },
    path: { value: 'path', help: 'Send to this path and query' },
    yes: { help: 'Allow a method other than GET or HEAD' },
    ...JSON_OPTION,
    ...SOURCE_OPTIONS,
  },
  async run([name = ''], options) {
    const path = options.get('path');
    if (path?.startsWith('/') === false) throw new UsageError('--path must begin with a slash.');
    const replayed = await replayProfile(await openSource(options), name, {
      times: countIn(options, 'times', 1),
      headers: Object.fromEntries(options.get('header')?.split('\n').map(parseHeader) ?? []),
      body: options.get('data'),
      path,
      keptHeaders: keptHeadersIn(options),
      writesNeed: options.has('yes') ? undefined : 'Add --yes to send it.',
      remedyFor: ({ part, name: header }) =>
        ({
          header: `Give it with --header '${header}: …', or leave it out with --header '${header}:'. A server with TICKWORK_KEEP_CREDENTIALS=1 keeps it for replays.`,
          body: 'Give it with --data.',
          path: 'Give it with --path.',
        })[part],
    });
    const { after, comparison, timings } = replayed;
    console.log(
      options.has('json')
        ? toJson({ id: after.id, comparison, timings })
        : replayText(replayed, terminalLayout()),
    );
  },
};

function parseHeader(text: string): [string, string] {
  const [, name = '', value = ''] = /^([^:]*):(.*)$/s.exec(text) ?? [];
  if (!HEADER_NAME.test(name.trim())) throw new UsageError("--header takes 'name: value'.");
  return [name.trim(), value.trim()];
}
