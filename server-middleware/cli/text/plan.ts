import type { PlanNode } from '../../../profile/api.ts';
import { counted } from '../../../profile/words.ts';
import { type Layout, plain } from './terminal.ts';

export function planText(root: PlanNode, layout: Layout): string {
  const { suggestedIndex, noIndexReason } = root;
  const advice = suggestedIndex
    ? ['', layout.paint('bold', 'Suggested index (not created)'), `  ${plain(suggestedIndex)}`]
    : [];
  if (noIndexReason) advice.push('', `No index is suggested. ${plain(noIndexReason)}`);
  return [...stepLines(root, layout), ...advice].join('\n');
}

function stepLines(step: PlanNode, layout: Layout): string[] {
  const { paint, characters } = layout;
  const heading = [
    plain(step.title, characters),
    step.fullScan && paint('warning', 'full scan'),
    step.rows !== undefined && paint('dim', `about ${counted(step.rows, 'row')}`),
  ];
  const below = [
    ...step.details.map((detail) => paint('dim', plain(detail, characters))),
    ...step.children.flatMap((child) => stepLines(child, layout)),
  ];
  return [heading.filter(Boolean).join('  '), ...below.map((line) => `  ${line}`)];
}
