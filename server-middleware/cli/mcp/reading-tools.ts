import type { McpServer } from '@modelcontextprotocol/server';
import { z } from 'zod';
import { DEFAULT_OVERVIEW_LIMIT } from '../../../profile/overview/overview.ts';
import { compareStored } from '../compare.ts';
import { explainQuery } from '../explain.ts';
import { findOverview, findProfile, findSummaries, noMatchText } from '../sources/index.ts';
import type { Source } from '../sources/source.ts';
import { comparisonText } from '../text/comparison.ts';
import { section } from '../text/format.ts';
import { causeLines, overviewText } from '../text/overview.ts';
import { planText } from '../text/plan.ts';
import { findingSection, report } from '../text/report.ts';
import { summaryLines } from '../text/summary.ts';
import { plain } from '../text/terminal.ts';
import { answer, LAYOUT } from './answer.ts';

const id = z.string().describe('A profile\'s id, or "latest"');
const filter = z
  .string()
  .default('')
  .describe(
    'Text, or terms: status:5xx method:post time:>100 queries:>10 has:findings -/health. ' +
      'These look inside a profile, values included: log: sql: redis: http: error: any:, as in sql:"from orders"',
  );
const limit = z.number().int().min(1).max(100).default(20).describe('How many profiles');
const annotations = { readOnlyHint: true, openWorldHint: false };

export function addReadingTools(server: McpServer, source: Source): void {
  server.registerTool(
    'get_overview',
    {
      description:
        'What to fix first: each finding once with its file, line, cost and worst profile, then the ' +
        'routes and statements, the costliest first. It says which findings are proven fixed.',
      inputSchema: z.object({
        filter,
        all: z.boolean().default(false).describe('List the hints and the silenced findings too'),
      }),
      annotations,
    },
    async (input) => {
      const overview = await findOverview(source, input.filter, DEFAULT_OVERVIEW_LIMIT);
      const none = `There are no matching profiles in ${source.name}.`;
      return answer(
        overview.profiles > 0
          ? overviewText(overview, LAYOUT, { isShown: input.all, option: '`all`' })
          : none,
      );
    },
  );

  server.registerTool(
    'list_profiles',
    {
      description: 'Recent profiles, newest first: id, time, status, duration, queries, findings.',
      inputSchema: z.object({ filter, limit }),
      annotations,
    },
    async (input) => {
      const summaries = await findSummaries(source, input.filter, input.limit);
      const lines = summaries
        .flatMap((one) => summaryLines(one, LAYOUT))
        .map((line) => plain(line));
      return answer(lines.join('\n') || noMatchText(source, input.filter));
    },
  );

  server.registerTool(
    'get_profile',
    {
      description:
        'One profile: findings, timeline, queries, commands and log, with file and line.',
      inputSchema: z.object({ id }),
      annotations,
    },
    async (input) => answer(report(await findProfile(source, input.id), LAYOUT)),
  );

  server.registerTool(
    'list_findings',
    {
      description:
        'Problems such as N+1 and slow queries, each once, with file, line and advice. ' +
        'Of one profile if an id is given, else of the recent profiles that have any.',
      inputSchema: z.object({ id: id.optional(), filter, limit }),
      annotations,
    },
    async (input) => {
      const lines = input.id
        ? findingSection(await findProfile(source, input.id), LAYOUT)
        : await openFindings(source, input.filter, input.limit);
      return answer(lines.join('\n').trim() || `There are no ${input.id ? '' : 'open '}findings.`);
    },
  );

  server.registerTool(
    'compare_profiles',
    {
      description:
        'Whether a fix worked. Its first sentence is the verdict: better, worse, same or not comparable.',
      inputSchema: z.object({ before: id, after: id }),
      annotations,
    },
    async ({ before, after }) =>
      answer(comparisonText(await compareStored(source, before, after), LAYOUT)),
  );

  server.registerTool(
    'explain_query',
    {
      description:
        "The database's plan for a recorded query, and a CREATE INDEX statement where one would help. Neither is run. It needs `tickwork mcp --url`.",
      inputSchema: z.object({
        id,
        index: z
          .number()
          .int()
          .min(0)
          .optional()
          .describe("The query's position in the profile, from 0. Default: the slowest"),
      }),
      annotations,
    },
    async (input) => {
      const { query, plan } = await explainQuery(source, input.id, input.index);
      return answer(`${plain(query, LAYOUT.characters)}\n\n${planText(plan, LAYOUT)}`);
    },
  );
}

/** The overview's open causes that are in the newest `limit` profiles with any finding. */
async function openFindings(source: Source, filter: string, limit: number): Promise<string[]> {
  const recent = new Set(
    (await findSummaries(source, `has:findings ${filter}`, limit)).map(({ id }) => id),
  );
  const { findings } = await findOverview(source, filter, DEFAULT_OVERVIEW_LIMIT);
  const open = findings.filter(({ fixed, newest }) => !fixed && recent.has(newest));
  return section('Findings', open, LAYOUT, (cause) => causeLines(cause, LAYOUT));
}
