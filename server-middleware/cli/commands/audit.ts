import type { AuditProgress } from '../../../profile/overview/audit.ts';
import { auditSource } from '../audit.ts';
import { type Command, JSON_OPTION } from '../command.ts';
import { openSource, SOURCE_OPTIONS } from '../sources/index.ts';
import { auditReport } from '../text/audit.ts';
import { terminalLayout, toJson } from '../text/terminal.ts';

const CLEAR_LINE = '\r\x1b[K';

export const command: Command = {
  usage: 'audit [filter]',
  about: `Finds the missing indexes and the unbounded reads that will be slow once the tables have grown.
It has the running server plan each recent statement. None is run, and nothing is changed.
Ctrl+C cancels it. The filter is that of "tickwork list".`,
  options: { ...JSON_OPTION, ...SOURCE_OPTIONS },
  async run(words, options) {
    const source = await openSource(options);
    const audit = await auditSource(source, words.join(' '), showProgress).finally(() => {
      if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
    });
    const { findings, skipped } = audit;
    console.log(
      options.has('json') ? toJson({ findings, skipped }) : auditReport(audit, terminalLayout()),
    );
  },
};

/** A log gets a line for each hundred. */
function showProgress({ done, total }: AuditProgress): void {
  const text = `Planned ${done} of ${total} statements…`;
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE + text);
  else if (done > 0 && done % 100 === 0) console.error(text);
}
