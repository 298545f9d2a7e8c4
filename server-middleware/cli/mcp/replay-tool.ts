import type { McpServer } from '@modelcontextprotocol/server';
import { z } from 'zod';
import type { KeptHeaders } from '../replay/credentials.ts';
import { replayProfile } from '../replay/index.ts';
import type { Source } from '../sources/source.ts';
import { replayText } from '../text/comparison.ts';
import { answer, LAYOUT } from './answer.ts';

const WRITES_NEED = 'The user must start `tickwork mcp` with --allow-writes for that.';
const REMEDIES = {
  header:
    'Give it in `headers`, where an empty value leaves it out. Or the user can start the server with TICKWORK_KEEP_CREDENTIALS=1, and make the request again.',
  body: 'Give it in `data`.',
  path: 'The user can send it with `tickwork replay --path`.',
};

export function addReplayTool(
  server: McpServer,
  source: Source,
  keptHeaders: KeptHeaders,
  allowsWrites: boolean,
): void {
  server.registerTool(
    'replay_request',
    {
      description:
        'Sends a stored request to the server again, and compares the new profile with the ' +
        'original. Its first sentence is the verdict: better, worse, same or not comparable. Use it after a change, to see whether the fix worked.' +
        (allowsWrites ? '' : ' Only GET and HEAD.'),
      inputSchema: z.object({
        id: z.string().describe('A profile\'s id, or "latest"'),
        times: z
          .number()
          .int()
          .min(1)
          .max(50)
          .default(1)
          .describe('Repeat, and compare medians. A time counts from 3'),
        headers: z
          .record(z.string(), z.string())
          .optional()
          .describe('In place of stored headers that were masked. An empty value leaves one out'),
        data: z.string().optional().describe('In place of a stored body that was masked or cut'),
      }),
      annotations: { readOnlyHint: false, destructiveHint: allowsWrites, openWorldHint: false },
    },
    async ({ id, times, headers, data }, { mcpReq: { signal } }) => {
      const replayed = await replayProfile(source, id, {
        times,
        headers,
        body: data,
        keptHeaders,
        signal,
        writesNeed: allowsWrites ? undefined : WRITES_NEED,
        remedyFor: ({ part }) => REMEDIES[part],
      });
      return answer(replayText(replayed, LAYOUT));
    },
  );
}
