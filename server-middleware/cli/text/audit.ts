import { groupBy } from '../../../profile/group-by.ts';
import {
  type Audit,
  type AuditFinding,
  auditSummary,
  type Skipped,
} from '../../../profile/overview/audit.ts';
import { counted } from '../../../profile/words.ts';
import { place, section, some } from './format.ts';
import { type Layout, plain } from './terminal.ts';

export function auditReport(audit: Audit, layout: Layout): string {
  const { findings, skipped, fixed, silenced, planned } = audit;
  const linesOf = (finding: AuditFinding): string[] => findingLines(finding, layout);
  return [
    auditSummary(audit),
    ...(findings.length === 0 && planned.length > 0 ? ['', 'Those planned have no findings.'] : []),
    ...section('Findings', findings, layout, linesOf),
    ...section('Fixed', fixed, layout, (finding) => linesOf(finding).slice(0, 2)),
    ...section(
      'Skipped',
      groupBy(skipped, ({ reason }) => [reason]),
      layout,
      (group) => skippedLines(group, layout),
    ),
    ...(silenced.length > 0
      ? ['', layout.paint('dim', `Comments silence ${counted(silenced.length, 'finding')}.`)]
      : []),
  ].join('\n');
}

function findingLines(finding: AuditFinding, { paint, characters }: Layout): string[] {
  const { kind, severity, title, advice, routes, statements, suggestedIndex, fixed } = finding;
  return [
    `${paint(fixed ? 'good' : severity, plain(kind))}  ${plain(title, characters)}`,
    `  ${[place(finding), some(routes)].filter(Boolean).join('  ')}`,
    ...statements.map((one) => `    ${plain(one.title, characters)}  ${paint('dim', place(one))}`),
    `  ${plain(advice)}`,
    ...(suggestedIndex ? [`  ${paint('bold', plain(suggestedIndex))}`] : []),
  ];
}

function skippedLines(group: [Skipped, ...Skipped[]], layout: Layout): string[] {
  const { paint, characters, rows } = layout;
  return [
    plain(group[0].reason, characters),
    ...group
      .slice(0, rows)
      .map((one) => `  ${plain(one.statement, characters)}  ${paint('dim', place(one))}`),
    ...(group.length > rows ? [paint('dim', `  … and ${group.length - rows} more`)] : []),
  ];
}
