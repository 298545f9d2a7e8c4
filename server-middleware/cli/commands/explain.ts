import { type Command, JSON_OPTION, UsageError } from '../command.ts';
import { explainQuery } from '../explain.ts';
import { openSource, URL_OPTION } from '../sources/index.ts';
import { planText } from '../text/plan.ts';
import { plain, terminalLayout, toJson } from '../text/terminal.ts';

export const command: Command = {
  usage: 'explain <id|latest> [index]',
  about: `Shows the plan of a recorded query, and suggests an index where one would help. Neither is run.
"tickwork show" has each query's number. With no number, it explains the slowest. It needs --url.`,
  options: { ...JSON_OPTION, ...URL_OPTION },
  async run([name, index, ...rest], options) {
    if (!name || rest.length > 0 || !/^(?:#?\d+)?$/.test(index ?? '')) {
      throw new UsageError(`Usage: tickwork ${command.usage}, where index is a whole number.`);
    }
    const { query, plan } = await explainQuery(
      await openSource(options),
      name,
      index ? Number(index.replace('#', '')) : undefined,
    );
    const layout = terminalLayout();
    console.log(
      options.has('json')
        ? toJson(plan)
        : `${plain(query, layout.characters)}\n\n${planText(plan, layout)}`,
    );
  },
};
