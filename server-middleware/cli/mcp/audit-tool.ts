import type { McpServer } from '@modelcontextprotocol/server';
import { z } from 'zod';
import type { AuditProgress } from '../../../profile/overview/audit.ts';
import { auditSource } from '../audit.ts';
import type { Source } from '../sources/source.ts';
import { auditReport } from '../text/audit.ts';
import { answer, LAYOUT } from './answer.ts';

export function addAuditTool(server: McpServer, source: Source): void {
  server.registerTool(
    'audit_queries',
    {
      description:
        'What will be slow once the tables have grown: missing indexes, each with its CREATE INDEX, ' +
        'and unbounded reads. The running server plans each recent statement, and runs none. ' +
        'Call it again after a fix, and it says what is fixed.',
      inputSchema: z.object({
        filter: z.string().default('').describe('Which profiles, as for list_profiles'),
      }),
      annotations: { readOnlyHint: true, openWorldHint: false },
    },
    async ({ filter }, { mcpReq }) => {
      const progressToken = mcpReq._meta?.progressToken;
      const onProgress = ({ done, total }: AuditProgress): void => {
        if (progressToken === undefined) return;
        const params = { progressToken, progress: done, total };
        mcpReq.notify({ method: 'notifications/progress', params }).catch(() => {});
      };
      const audit = await auditSource(source, filter, onProgress, mcpReq.signal);
      return answer(auditReport(audit, LAYOUT));
    },
  );
}
